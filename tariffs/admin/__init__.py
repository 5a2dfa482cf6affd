"""The Django admin in which staff maintain the catalogue. docs/staff.md is its manual."""
