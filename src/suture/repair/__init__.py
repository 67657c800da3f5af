"""The decoder, which repairs infeasible shots, and the profiler, which predicts how well it can."""
