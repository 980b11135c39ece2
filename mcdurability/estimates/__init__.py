"""Life distributions, rare events and sensitivities."""
