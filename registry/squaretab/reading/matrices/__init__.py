"""From cells to labelled counts, where the file shows the table itself."""
