"""Each module here has a subclass of `Figure`, which every output then shows."""
