"""The `robust-capacity` command. The top layer: it may use any other."""

import io
import os
import sys
import warnings
from collections.abc import Sequence

from robust_capacity.basics.errors import InputError, MissingExtraError

from .output import Exit, say
from .parser import parse_arguments

__all__ = ["main"]


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command with these arguments, or those of the process, and return its exit code."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # labels the terminal cannot encode
    try:
        args = parse_arguments(sys.argv[1:] if argv is None else argv)
    except SystemExit as stop:  # argparse has printed the help or the mistake
        return Exit.BAD_INPUT if stop.code else Exit.OK
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", UserWarning)
            warnings.showwarning = lambda message, *_: say("warning", str(message))
            code = args.run(args)
        sys.stdout.flush()
        return code
    except (InputError, MissingExtraError) as error:
        say("error", str(error))
        return Exit.BAD_INPUT
    except MemoryError:
        say("error", "The problem does not fit in memory. Use a smaller table.")
        return Exit.BAD_INPUT
    except KeyboardInterrupt:
        say("error", "Interrupted.")
        return Exit.INTERRUPTED
    except BrokenPipeError:
        # The reader, such as `head`, has gone; stop Python from flushing to it again at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return Exit.CLOSED_PIPE
