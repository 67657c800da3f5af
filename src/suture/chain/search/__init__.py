"""The route finder, which builds a chain for a user's own problem."""
