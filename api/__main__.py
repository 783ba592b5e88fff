"""`python -m nrl`."""

import sys

from nrl.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
