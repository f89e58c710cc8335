# What the microphones say of one short block of sound. There is one for every block, also in silence.
# It has M microphones in the rig file's order, P pairs of them and F frequencies.

std_msgs/Header header   # The block's start on the camera's clock (audio_offset is added); the audio's frame.
float32 duration         # Seconds.
float32 voice            # Probability, 0 to 1, that the block holds speech.
bool[] working           # M. False for a microphone that is left out; its pairs' phases are zero.
uint8[] pairs            # P x 2, row-major: the first and second microphone of each pair, from 0.
float32[] frequencies    # F, in hertz.
float32[] weights        # F, from 0 (nothing was heard at this frequency) to 1.
float32[] phases         # F x P x 2, row-major, no unit: real and imaginary part of the direct sound's
                         # first * conj(second), scaled to a modulus of 1 or less.
