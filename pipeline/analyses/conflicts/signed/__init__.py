"""Conflicts in a graph of friendly and hostile ties."""
