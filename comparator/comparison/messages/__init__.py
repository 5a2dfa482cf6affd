"""Translated sentences that the pages, the API, the exports and the emails share."""
