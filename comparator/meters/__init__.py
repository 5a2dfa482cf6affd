"""Hourly consumption: the summary of an uploaded meter file, and the load shifting page."""
