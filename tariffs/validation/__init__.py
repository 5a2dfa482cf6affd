"""Anomaly checks and previews for changes to the catalogue."""
