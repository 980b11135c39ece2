"""Parts that fail: a vector field with its limits, or a closed form."""
