"""What makes the sides intelligible: their terms and make-up, each account's evidence, the map."""
