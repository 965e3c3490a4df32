"""From a file or an array to a Table: bytes to cells, cells to a layout, a layout to Tables."""
