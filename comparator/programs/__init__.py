"""The program page and its error report, and the side-by-side and what-if pages."""
