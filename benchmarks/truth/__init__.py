"""Whether the answers of `conflicts` are true, on graphs whose answer is known."""
