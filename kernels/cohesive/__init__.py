"""The kernels of `cohesive`."""
