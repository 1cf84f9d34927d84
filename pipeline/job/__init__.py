"""One job: its sources, its limits, and its run from start to finish."""
