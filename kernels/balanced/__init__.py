"""The kernels of `balanced`."""
