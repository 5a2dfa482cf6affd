"""The admin's custom pages."""
