"""The window."""

import os

# Before numpy loads. Its threads wait for each other by spinning, so with one on every core, any
# other work, the window's own included, makes a small solve many times slower.
os.environ.setdefault("OPENBLAS_NUM_THREADS", str(max(1, (os.cpu_count() or 1) // 2)))
