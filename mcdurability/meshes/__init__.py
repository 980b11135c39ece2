"""Finite elements, in NumPy and SciPy. It knows elasticity, and nothing of creep laws."""
