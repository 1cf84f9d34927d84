"""The analysis `balanced`."""
