"""Time to the first limit, for any vector field."""
