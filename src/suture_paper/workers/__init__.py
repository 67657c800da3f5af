"""Python processes that stay alive between the workflow's jobs.

Most jobs take less time than loading NumPy and Numba does, and Snakemake has no way to keep an interpreter.
"""
