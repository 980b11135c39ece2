"""Importance sampling and Markov moves over the normals, for rare events and for updating."""
