"""Generated graphs whose answer is known."""
