"""Time and memory. CPU time is user plus system, on one thread."""
