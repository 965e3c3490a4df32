"""The Table type: its counts and categories, its account of a file, and how it was sampled."""
