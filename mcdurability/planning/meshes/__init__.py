"""The plan of a part on a mesh: which mesh, and a reduced model that is checked against it."""
