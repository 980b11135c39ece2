"""From a table, as a historian exports it, to the values of each load and their times."""
