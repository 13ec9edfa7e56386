import sys

from relgui.launch import main

if __name__ == "__main__":
    sys.exit(main())
