"""Stage two: from a sheet of cells to labelled counts, whichever way they are laid out."""
