"""The pricing core: plain Python, with no Django, no clock and no I/O. docs/pricing.md has the rules."""
