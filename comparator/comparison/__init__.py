"""The comparison of programs for one customer: the ranking page, and the service that all interfaces call."""
