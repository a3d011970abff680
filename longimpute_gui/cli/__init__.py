"""The command line. Opening the window loads no parser, and a command loads no Qt."""

import atexit
import gc
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from longimpute_gui.cli.console import complain, silence_output
from longimpute_gui.engine.common.problems import DataProblem

COMMAND_NAMES = ("convert", "describe", "impute", "fit", "compare", "predict", "plan")

UNEXPECTED = 1
BAD_INPUT = 2
INTERRUPTED = 130  # as a shell reports SIGINT
PIPE_CLOSED = 141  # and SIGPIPE


def main(argv: Sequence[str]) -> int:
    """Runs `longimpute` with these arguments and returns its exit code."""
    try:
        if not argv:
            return _open_window(None)
        is_file = argv[0] not in COMMAND_NAMES and not argv[0].startswith("-")
        if is_file and (len(argv) == 1 or not _has_console()):
            return _open_window(Path(argv[0]))
        from longimpute_gui.cli.commands import run

        atexit.register(gc.freeze)  # or Python ends by searching all that it loaded for cycles
        run(argv)
    except DataProblem as problem:
        complain(str(problem))
        return BAD_INPUT
    except KeyboardInterrupt:
        complain("Interrupted.")
        return INTERRUPTED
    except BrokenPipeError:
        silence_output()
        return PIPE_CLOSED
    except MemoryError:
        complain("The computer ran out of memory. Close other programs, or analyse less at once.")
        return UNEXPECTED
    except Exception as error:
        complain(_unexpected(error))
        return UNEXPECTED
    return 0


def _has_console() -> bool:
    """Whether standard error is real. The windowed program has none, or its launcher's dummy."""
    return sys.stderr is not None and getattr(sys.stderr, "name", "") != os.devnull


def _open_window(path: Path | None) -> int:
    # With no console to complain on, the window says what is wrong with the file.
    if path is not None and _has_console() and not os.path.lexists(path):
        raise DataProblem(
            f"“{path}” is neither a file nor a command.",
            f"Give a file to open, or one of {', '.join(COMMAND_NAMES)}. See longimpute --help.",
        )
    from longimpute_gui.desktop.preflight import missing_libraries_message

    if message := missing_libraries_message():
        complain(message)
        return BAD_INPUT
    from longimpute_gui.desktop.app import run

    return run(path)


def _unexpected(error: Exception) -> str:
    """One message with enough for a bug report."""
    import traceback

    place = traceback.extract_tb(error.__traceback__)[-1]
    return (
        "Something went wrong that is a fault of the program, not of your data: "
        f"{type(error).__name__}: {error} (in {Path(place.filename).name}, line {place.lineno}). "
        "Please report this message with the command that you typed."
    )
