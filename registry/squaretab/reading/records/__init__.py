"""From cells to labelled counts, where each line is a cell or a subject."""
