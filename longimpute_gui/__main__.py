"""The entry point."""

import os
import sys


def main() -> int:
    # Opening a link forks, and threaded OpenBLAS then never ends the product that it is computing.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from longimpute_gui import cli  # numpy must load after that

    return cli.main(sys.argv[1:])


if __name__ == "__main__":
    sys.exit(main())
