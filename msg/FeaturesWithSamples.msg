# A SoundFeatures, and the sound itself, which voice prints, lips and utterances need. There is one for every block.
# Samples are at 16 kHz, without the robot's own voice. Full scale is 1.

SoundFeatures features  # The same as on the topic `sound_features`.
float32[] samples       # 640, of one working microphone.
float32[] channels      # 640 x M, row-major, of every microphone. Empty while nobody takes utterances.
