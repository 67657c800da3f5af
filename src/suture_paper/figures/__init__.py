"""Figures, one module each. Reads tables only."""
