"""What the tasks of each stage do."""
