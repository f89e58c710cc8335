# Everybody who is tracked at one step. It is published at every step, also when it is empty.

std_msgs/Header header  # The image's stamp, or the sound's in a step without one; the setting frame_id.
Speaker[] speakers      # By rising id.
