"""Null models, tests, and the rules of the verdict. The wording is in `reporting`."""
