"""Study files, units and tables in."""
