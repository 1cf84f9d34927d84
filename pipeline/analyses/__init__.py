"""The analyses that `--find` selects: a package for each, and what they share."""
