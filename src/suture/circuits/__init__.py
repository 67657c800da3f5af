"""Transitions as gates."""
