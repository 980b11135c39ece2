"""From rows of cells to a table with titled columns."""
