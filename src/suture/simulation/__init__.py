"""Simulation: noise, channel tables, sampling and the run loop."""
