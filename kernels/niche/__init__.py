"""The kernels of `niche`."""
