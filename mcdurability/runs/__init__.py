"""Designs, workers, the cluster and the run folder."""
