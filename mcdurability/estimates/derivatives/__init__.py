"""Derivatives of the mean life and of a γ-life by the numbers of a model."""
