"""Starts the program that scripts/build_app.py makes, which is also its own worker processes."""

import multiprocessing
import os
import sys

if __name__ == "__main__":
    # PyInstaller gives matplotlib a new folder at each start, where it would list the fonts again.
    os.environ.pop("MPLCONFIGDIR", None)
    multiprocessing.freeze_support()

    from relgui.runtime import isolated

    if sys.argv[1:] == [isolated.FROZEN_FLAG]:
        isolated.serve()
    else:
        from relgui.launch import main

        sys.exit(main())
