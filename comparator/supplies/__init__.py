"""Batch comparison of a table with one row per supply. docs/supplies.md has the format."""
