"""Starts and stops: their cycles, their fatigue, and the creep that follows each."""
