"""dqirc beside other compilers. Run each benchmark from the repository's root, with `python -m`."""

import os

# As dqirc does for itself. On matrices this small, threads only wait for each other.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
