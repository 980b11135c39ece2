"""From a run to its figures and notices. What is withheld is decided here, and nowhere else."""
