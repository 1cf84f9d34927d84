"""The course of the verdict and of each conflict over many nights."""
