"""Parsers of tables, numbers, dates and names. Invalid input raises ValidationError."""
