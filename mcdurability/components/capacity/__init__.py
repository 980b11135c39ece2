"""A load against a capacity that ages."""
