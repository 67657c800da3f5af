"""Chains: packs, bases and the paper's training."""
