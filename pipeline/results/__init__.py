"""What a run found: its records, its measures, and the objects that open it."""
