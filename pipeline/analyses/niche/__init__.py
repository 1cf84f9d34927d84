"""The analysis `niche`."""
