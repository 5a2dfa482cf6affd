"""Parses the regulator table and merges its rows into the program records."""
