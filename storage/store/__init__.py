"""The graph store, and the checked scratch files from which it is built."""
