"""Stage one: from bytes, or a data frame, to sheets of cells."""
