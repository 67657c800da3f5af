"""What shots mean: comparisons with noise, polishing, estimates, regimes, statistics, and their plots."""
