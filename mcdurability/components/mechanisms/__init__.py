"""What changes the metal of a part: one class for each, with its variables and its limits."""
