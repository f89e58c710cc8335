"""Seeded scenes with truth: people who walk and talk in a room, as a rig sees and hears them."""
