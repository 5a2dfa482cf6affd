"""Changes to the catalogue, as records: serialization, diff, merge, history, undo and seed data.

Imports, loaders, undo and the admin's actions write through this package. The admin's forms save models
directly, and store their versions through `history`.
"""
