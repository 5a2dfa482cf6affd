"""The bill check: uploading and parsing a bill, pricing it, and comparing it with the printed amounts."""
