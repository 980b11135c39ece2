"""Files as people save them: units, tables and dates in, whole files out."""
