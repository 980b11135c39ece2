"""Parts that share inputs, so that the evidence of each informs them all."""
