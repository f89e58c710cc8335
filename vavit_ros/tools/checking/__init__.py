"""What is wrong with a rig, from a recording of one person who walks about and talks."""
