"""Email alerts that tell a subscriber when to switch programs. docs/alerts.md has the rules."""
