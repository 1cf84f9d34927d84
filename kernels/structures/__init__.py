"""Queues, sorting, hashing and random numbers, with no graph in them."""
