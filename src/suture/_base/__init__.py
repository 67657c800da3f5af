"""What every folder uses: errors, storage, locks, seeds, and the kernels' compilation, words and random streams."""
