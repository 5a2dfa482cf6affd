"""Builders of the ranking page's template context."""
