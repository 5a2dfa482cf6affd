"""Template contexts for the program, side-by-side and what-if pages."""
