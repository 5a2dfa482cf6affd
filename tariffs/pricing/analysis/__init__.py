"""Analyses built on the pricer: load shifting, wholesale price sensitivity, price history and offer survival."""
