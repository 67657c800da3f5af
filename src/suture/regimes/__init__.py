"""Stage 3: at what noise repair beats purification, with its tests and its figure."""
