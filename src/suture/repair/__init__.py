"""Repair: the syndrome, the decoders, the profiler and the boundary policies."""
