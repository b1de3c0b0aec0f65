"""The `slipwork` command, and `python -m slipwork`."""

import sys

from slipwork_rooms import prefer_own_rooms


def main() -> int:
    prefer_own_rooms()
    from slipwork import cli

    return cli.main()


if __name__ == "__main__":
    sys.exit(main())
