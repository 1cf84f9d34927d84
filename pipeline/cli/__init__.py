"""The `riftline` command."""
