"""Files as people save them: bytes to cells, cells to a table, a cell to a quantity, and back."""
