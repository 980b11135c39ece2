"""Pointwise rates of creep and damage."""
