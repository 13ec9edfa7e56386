"""The window. Each folder imports only from the folders that are listed after it.

- shell: the main window, with its docks, menus and actions
- panels, dialogs: the contents of the docks, and the windows that open over the main one
- editors: the views in the centre, such as the state diagram
- widgets: fields, tables and plots that several parts use
- session: the open document, its background jobs, its results and its recovery copy
"""

import os

# This must be set before numpy loads. OpenBLAS threads wait for each other by spinning. With a
# thread on every core, any other work, such as painting, makes a small solve many times slower.
os.environ.setdefault("OPENBLAS_NUM_THREADS", str(max(1, (os.cpu_count() or 1) // 2)))
