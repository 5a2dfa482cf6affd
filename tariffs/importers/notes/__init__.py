"""Parses the regulator table's notes into proposed terms, and applies the decisions of staff."""
