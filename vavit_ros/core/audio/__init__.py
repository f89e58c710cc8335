"""From samples to sub-band features, and the map between those and directions."""
