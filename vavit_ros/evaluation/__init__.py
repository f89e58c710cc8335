"""Metrics, simulation and benchmarks."""
