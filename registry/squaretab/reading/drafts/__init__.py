"""From labelled counts, whichever layout gave them, to a Table."""
