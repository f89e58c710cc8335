# One person at one step. "Body frame" is the header's frame: x ahead, y left, z up.
# "Image" is the camera's picture, in pixels from its top left corner: x right, y down.
# Matrices are row-major.

uint32 id                           # From 1; never given to another person.
float32 confidence                  # Probability, 0 to 1, that this person is there.
bool visible                        # Found in the detector's latest look.
bool speaking                       # speaking_probability has reached the setting speaking_threshold.
float32 speaking_probability        # Probability, 0 to 1, that this person speaks now.
builtin_interfaces/Time last_seen   # On the header's clock. Zero: never.
builtin_interfaces/Time last_heard  # On the header's clock. Zero: never.

float64 azimuth                     # Radians in the body frame, -pi to pi, positive to the left.
float64 elevation                   # Radians in the body frame, positive upward.
float64[4] direction_covariance     # 2 x 2, of azimuth and elevation; square radians, body frame.

bool has_image_state                # False for people too far round to project; the next five are then zero.
float64[6] image_state              # Centre x and y, width, height in image pixels; velocity x and y in pixels a second.
float64[36] image_covariance        # 6 x 6, of image_state, in its units.
float64[4] sight_covariance         # 2 x 2, square image pixels: what sight alone says of the centre. Zeros: nothing.
float64[4] hearing_covariance       # 2 x 2, square image pixels: what hearing alone says of the centre. Zeros: nothing.
float64[4] motion_covariance        # 2 x 2, square image pixels: what motion alone says of the centre. Zeros: nothing.

bool has_position                   # False until a range is known; the next two are then zero.
geometry_msgs/Point position        # The head's centre, in metres in the body frame. The range comes from its size.
float64[9] position_covariance      # 3 x 3, of position; square metres, body frame.
