"""What to inspect and what to replace at an outage."""
