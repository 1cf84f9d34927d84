"""Readers of graph files that keep every edge, where NetworkX drops some without an error."""
