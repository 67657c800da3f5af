"""Chains without noise: packs, their transitions, training and layers, and the policies that run between jobs."""
