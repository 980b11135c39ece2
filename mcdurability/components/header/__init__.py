"""A header or a drum, which cracks at its holes."""
