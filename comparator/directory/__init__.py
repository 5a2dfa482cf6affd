"""The supplier, program and monthly price listings, which need no customer input."""
