"""Designs, batches, devices, clusters and the run folder."""
