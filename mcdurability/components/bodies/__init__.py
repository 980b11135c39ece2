"""The parts on a mesh: a girth weld, a bend, a user's own, and stresses from elsewhere."""
