"""The command line."""

import gc

# Imports and page layout make millions of objects that live on. Collecting them at Python's usual
# pace, and once more on exit, takes a fifth of the time. This comes before the commands' imports.
gc.set_threshold(100_000)
