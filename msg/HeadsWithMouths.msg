# A HeadArray, and what else this package's detector says of the frame. There is one for every frame, in order.

HeadArray heads        # The same as on the topic `heads`.
float32[] mouths       # For each head, how far the mouth is open, over the distance between the eyes' outer corners.
                       # NaN for a face that is small, turned away or covered. Empty: lips are not read.
float64 lasting_error  # The standard deviation of the part of a box's error that lasts, as a share of the head's size.
