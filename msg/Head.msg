# One detection, in pixels of the image as published (not rectified), from its top left corner.

float64 left          # Pixels to the right of the image's left edge; may be outside the image.
float64 top           # Pixels below the image's top edge; may be outside the image.
float64 width         # Pixels.
float64 height        # Pixels. A head is hair to chin.
float32 score         # The detector's confidence, 0 to 1.
float32[] descriptor  # Appearance, without a unit; of one length for one detector. Empty: none.
