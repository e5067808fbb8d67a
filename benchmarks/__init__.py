"""Every figure in the docs. Each module prints its table, and fails if a target is missed."""

import os

# As the `vqmon` command sets it.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
