"""Distributions, correlation, fields, processes and histories."""
