"""The forecast for pipe bends, from their inspections."""
