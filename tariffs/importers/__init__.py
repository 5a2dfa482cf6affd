"""Importers of the regulator table, wholesale prices and regulated charges."""
