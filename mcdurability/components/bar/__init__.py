"""A bar in tension."""
