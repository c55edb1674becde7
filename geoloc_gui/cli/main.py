"""The entry point of `geoloc`.

A command is a module with `add_arguments(parser)` and `run(arguments) -> exit code`. Only the
one asked for is imported.
"""

import argparse
import atexit
import errno
import gc
import importlib
import io
import os
import sys
from collections.abc import Sequence

from geoloc_gui.core.collector import collector_paused
from geoloc_gui.core.problems import InputError, Problem
from geoloc_gui.version import __version__

BAD_INPUT = 2
_INTERRUPTED = 130
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)

_COMMANDS = {
    "solve": "Find each emitter from its measurements.",
    "orbits": "List or refine the orbits read, and give their Earth-fixed states.",
    "map": "Map the error of a measurement or a campaign over the joint zone.",
    "plan": "Find when a target can be measured, or what would improve its fix.",
    "correlate": "Make measurements from two recordings.",
    "survey": "Find every carrier, hold it against the plan, and measure it.",
    "incidents": "List or search the case files under a folder.",
}


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a name may not fit the code page
    parser = argparse.ArgumentParser(
        prog="geoloc",
        description="Locate the source of satellite interference through two satellites.",
        epilog="Commands:\n" + "\n".join(f"  {name:<11}{text}" for name, text in _COMMANDS.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
        usage="%(prog)s [--version] COMMAND [--help] FILE... [OPTION...]",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"geoloc {__version__}")
    parser.add_argument("command", choices=_COMMANDS, metavar="COMMAND", help="one of those below")
    name = parser.parse_args(words[:1]).command

    atexit.register(gc.freeze)  # else Python walks every object once more, on its way out
    with collector_paused():
        command = importlib.import_module(f"geoloc_gui.cli.{name}")
    parser = argparse.ArgumentParser(
        prog=f"geoloc {name}", description=_COMMANDS[name], allow_abbrev=False
    )
    command.add_arguments(parser)
    arguments = parser.parse_intermixed_args(words[1:])
    try:
        code = command.run(arguments)
        sys.stdout.flush()
        return code
    except InputError as error:
        print(f"geoloc: {error}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        return _INTERRUPTED
    except BrokenPipeError:  # the reader, such as `head`, has had enough
        _discard_output()
        return 0
    except OSError as error:  # writers of files report their own
        if error.errno not in _NO_ROOM:
            raise
        _discard_output()
        cause = f"Standard output cannot be written: {error.strerror}"
        print(f"geoloc: {Problem(cause, 'Free some space, or send it elsewhere')}", file=sys.stderr)
        return BAD_INPUT


def _discard_output() -> None:
    """Keeps Python from trying the same write again as it exits."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
