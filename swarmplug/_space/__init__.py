"""The user's variables and points, and the box of real coordinates in which a variant moves."""
