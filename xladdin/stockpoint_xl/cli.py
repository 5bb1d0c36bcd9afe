"""The stockpoint command. It imports what a command needs only once it knows the command."""

from __future__ import annotations

import argparse
import atexit
import contextlib
import gc
import io
import os
import signal
import sys
from collections.abc import Sequence
from typing import NoReturn

from stockpoint_xl.commands import runs
from stockpoint_xl.commands.options import Commands
from stockpoint_xl.tables.problems import Refusal

_EXIT = "exit status: 0 a plan was written, 2 the input has errors, 3 no feasible plan exists or none was found in time"
_OBJECTS_BETWEEN_COLLECTIONS = 1_000_000
_LARGE_BLOCK = 30_000_000


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise Refusal(f"{message[0].upper()}{message[1:]}. See {self.prog} --help.")


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        from importlib.metadata import version

        print(f"stockpoint {version('stockpoint')}")
        parser.exit()


def _parser(first_word: str) -> argparse.ArgumentParser:
    """With every command, unless the first word is one that runs a study."""
    parser: argparse.ArgumentParser = _Parser(
        prog="stockpoint", description="Where to hold stock, and how much.", epilog=_EXIT
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands: Commands = parser.add_subparsers(dest="command", metavar="COMMAND", title="commands")
    if first_word in runs.PURPOSES:
        runs.add(commands, [first_word])
        return parser
    from stockpoint_xl.commands import batch, exporting, importing, new

    new.add(commands)
    runs.add(commands, runs.PURPOSES)
    batch.add(commands)
    importing.add(commands)
    exporting.add(commands)
    commands.add_parser("addin", help="build, install, uninstall or check the Excel add-in")
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    if argv is None:
        _own_the_process()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        return _dispatch(words)
    except KeyboardInterrupt:
        print("Stopped.", file=sys.stderr)
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except Exception as error:
        from stockpoint_xl.console import tell
        from stockpoint_xl.log import log_failure
        from stockpoint_xl.run import refused

        return tell(refused(str(error) if isinstance(error, Refusal) else log_failure(error)), None, "--json" in words)


def _own_the_process() -> None:
    """Settings for a process that does nothing but this command."""
    # A run makes millions of objects and next to no cycles, so looking for them as often as usual is a waste.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    # The matrices are too small to gain from threads, which OpenBLAS would start on every core and keep spinning.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Once so large a block has been freed, the C library on Linux reuses smaller ones instead of asking for new pages.
    bytes(_LARGE_BLOCK)
    # By way of an exception, so that a file that is half written is cleared away.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))


def _dispatch(words: list[str]) -> int:
    if words[:1] == ["addin"]:
        from stockpoint_xl.addin.commands import main as addin

        return addin(words[1:])
    parser = _parser(words[0] if words else "")
    arguments = parser.parse_args(words)
    if arguments.command is None:
        parser.print_help()
        return 0
    from stockpoint_xl.console import tell

    with contextlib.redirect_stdout(sys.stderr) if arguments.json else contextlib.nullcontext():
        result, saved = arguments.action(arguments)
    return tell(result, saved, arguments.json)


if __name__ == "__main__":
    sys.exit(main())
