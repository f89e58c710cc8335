"""From images to head boxes and descriptors."""
