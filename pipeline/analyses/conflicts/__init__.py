"""The analysis `conflicts`."""
