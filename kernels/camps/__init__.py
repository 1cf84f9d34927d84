"""The kernels of `camps`."""
