"""Text, plots and HTML out."""
