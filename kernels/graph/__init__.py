"""The graph in CSR form, and the algorithms on it that analyses share."""
