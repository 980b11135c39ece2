"""The library of steels: one data file for each grade. They are screening values."""
