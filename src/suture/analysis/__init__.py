"""Analysis: statistical tests, regimes and claims. Reads tables only."""
