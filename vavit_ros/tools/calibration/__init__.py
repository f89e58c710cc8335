"""Learning the audio map, and the measurements on one walking talker that it shares with `checking`."""
