"""Each person's speech, cut out and cleaned for a recogniser."""
