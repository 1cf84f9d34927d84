"""The kernels of `polarity`."""
