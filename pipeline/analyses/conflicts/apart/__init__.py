"""Sides in a graph without signs: communities that keep apart. docs/unsigned.md has the method."""
