# What the detector says of one camera frame. There is one for every frame, in order.

std_msgs/Header header  # The image's stamp and frame.
uint32 image_width      # Pixels. Zero: as in the camera's calibration.
uint32 image_height     # Pixels. Zero: as in the camera's calibration.
bool looked             # False if the detector skipped this frame, which is not "nobody there".
bool whole_bodies       # The boxes show whole bodies instead of heads.
Head[] heads            # In no order. Empty if nobody was found, or if the detector did not look.
