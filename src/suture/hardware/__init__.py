"""Chains on real and emulated devices: placing circuits, running jobs, and recording what was paid for."""
