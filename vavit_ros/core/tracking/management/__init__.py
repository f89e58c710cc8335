"""Track management: confirmation, identity and death."""
