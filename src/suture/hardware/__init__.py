"""Hardware: layout, backends, the round loop and its journal."""
