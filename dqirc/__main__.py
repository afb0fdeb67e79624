"""`python -m dqirc`."""

import sys

from dqirc.cli.main import console

if __name__ == "__main__":
    sys.exit(console())
