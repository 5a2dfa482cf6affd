"""Parsers from a meter file to monthly kWh and hourly weights. docs/hourly.md has the rules."""
