"""From a model to life(u), at a measured accuracy."""
