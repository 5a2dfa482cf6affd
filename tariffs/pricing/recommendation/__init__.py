"""Turns a ranking into a recommendation: which offer to choose, its risks, and when to switch."""
