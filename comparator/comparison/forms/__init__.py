"""The forms that validate a comparison's parameters."""
