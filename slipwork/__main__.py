"""`python -m slipwork`."""

import sys

from slipwork.cli import main

if __name__ == "__main__":
    sys.exit(main())
