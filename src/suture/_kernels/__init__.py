"""What all kernels share: compilation, packed words and random streams."""
