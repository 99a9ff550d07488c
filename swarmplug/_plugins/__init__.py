"""Finding what plugins and users' own files offer."""
