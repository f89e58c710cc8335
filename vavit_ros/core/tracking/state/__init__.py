"""What the filter knows: tracks, their mixtures and their people."""
