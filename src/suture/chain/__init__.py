"""Chains: transitions, their circuits, training and stored packs."""
