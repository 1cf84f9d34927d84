"""Sides of accounts that vote on items. docs/items.md has the method."""
