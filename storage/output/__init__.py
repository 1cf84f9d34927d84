"""The output folder: who may write to it, and how a result is published."""
