"""Wholesale prices and unit prices for each month, stored or estimated, independent of the kWh billed."""
