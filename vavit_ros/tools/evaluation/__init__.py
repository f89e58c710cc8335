"""Scores against truth, the paper's experiments, and benchmarks."""
