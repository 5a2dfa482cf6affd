"""Downloads day-ahead prices and plans changes to the wholesale prices."""
