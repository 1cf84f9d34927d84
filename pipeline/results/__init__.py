"""What a run found: the records of summary.json, and the measures of a group."""
