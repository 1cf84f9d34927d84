"""The kernels of `conflicts`."""
