"""Folders in which a log or a marker, and not the listing, says which files count."""
