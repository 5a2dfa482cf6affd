"""The method, glossary and privacy pages, the sitemap and robots.txt."""
