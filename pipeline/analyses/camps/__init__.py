"""The analysis `camps`."""
