"""Formatters of numbers, amounts and rates for the active language."""
