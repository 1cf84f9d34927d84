"""The analysis `cohesive`."""
