"""From the bytes of each file format to raw tables."""
