"""A table of locations, each sampled as a study of its own, and ranked by risk."""
