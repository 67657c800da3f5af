"""Warm interpreters for the workflow's jobs, most of which take less time than loading NumPy and Numba does."""
