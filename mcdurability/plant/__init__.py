"""Fits to creep tests, and the forecast from inspections."""
