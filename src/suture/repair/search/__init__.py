"""The decoders' searches, one module per algorithm."""
