"""What surrounds the pages: gunicorn, middleware, rate limits and error answers."""
