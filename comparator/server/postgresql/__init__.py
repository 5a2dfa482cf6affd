"""Django's PostgreSQL backend, with the limits of waits.py. Django looks for it in `base`."""
