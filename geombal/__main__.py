"""`python -m geombal` is the same as `geombal`."""

import sys

from geombal.cli import main

if __name__ == "__main__":
    sys.exit(main())
