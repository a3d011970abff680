"""The entry point."""

import sys

from longimpute_gui import cli


def main() -> int:
    return cli.main(sys.argv[1:])


if __name__ == "__main__":
    sys.exit(main())
