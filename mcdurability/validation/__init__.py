"""Our figures beside analytic, independent and published ones."""
