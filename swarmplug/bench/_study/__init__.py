"""Reading a study file, and resolving its problems and contestants."""
