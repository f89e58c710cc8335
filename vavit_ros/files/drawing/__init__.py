"""Pictures of what the tracker says."""
