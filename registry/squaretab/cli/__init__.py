"""The command line. These settings come before the commands' imports."""

import gc
import os

# Imports and page layout make millions of objects that live on. Collecting them at Python's usual
# pace, and once more on exit, takes a fifth of the time.
gc.set_threshold(100_000)

# The matrices are small, so starting OpenBLAS's threads costs more than they give.
if "OMP_NUM_THREADS" not in os.environ:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
