"""What Python users get: each result wraps an estimate, and shows its assessment and plots."""
