"""Prices one bill: rate periods, supply charges, regulated charges and taxes."""
