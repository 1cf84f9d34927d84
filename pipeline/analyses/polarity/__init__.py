"""The analysis `polarity`."""
