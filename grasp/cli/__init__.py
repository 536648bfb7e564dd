"""The `grasp` command. Each subcommand is a module with `configure` and `run`."""

from __future__ import annotations

import argparse
import atexit
import gc
import importlib
import io
import os
import sys
import warnings
from collections.abc import Sequence
from concurrent.futures import BrokenExecutor

from grasp import __version__
from grasp.cli import status
from grasp.cli.interrupts import one_interrupt_at_a_time
from grasp.errors import InfeasibleError, InputError, MissingExtraError, NoDesignError

YOUNG_OBJECTS = 100_000  # between collections: a file makes many, and next to no garbage
COMMANDS = {
    "solve": "design a network",
    "check": "verify a saved design against an instance",
    "sweep": "show what hops save, spare paths cost, or budgets win",
    "compare": "run several configurations over several seeds",
    "generate": "write a random instance in the 2-path format",
    "demo": "solve a small built-in network of cities",
}


def main(arguments: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # any label, on any terminal
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # numpy's idle threads would slow the start
    gc.set_threshold(YOUNG_OBJECTS)
    atexit.register(gc.freeze)  # or Python would look through every object on its way out
    arguments = sys.argv[1:] if arguments is None else arguments
    try:
        options = _parser(arguments[:1]).parse_args(arguments)
        with warnings.catch_warnings(), one_interrupt_at_a_time():
            warnings.showwarning = _warn
            code: int = options.run(options)
            sys.stdout.flush()
            return code
    except InfeasibleError as error:
        return _complain(str(error), status.INFEASIBLE)
    except NoDesignError as error:
        return _complain(str(error), status.NO_DESIGN)
    except (InputError, MissingExtraError) as error:
        return _complain(str(error), status.BAD_INPUT)
    except MemoryError:
        return _complain("out of memory; try fewer --workers", status.FAILED)
    except BrokenExecutor as error:
        return _complain(f"the workers were lost: {error}", status.FAILED)
    except KeyboardInterrupt:
        return _complain("interrupted", status.INTERRUPTED)
    except BrokenPipeError:  # the reader has gone, as `head` does
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return status.FAILED


def _parser(wanted: Sequence[str]) -> argparse.ArgumentParser:
    """Only the wanted commands are imported, which keeps the bare help quick."""
    parser = argparse.ArgumentParser(
        prog="grasp",
        description="Find the cheapest links that join each pair of sites within a hop limit.",
    )
    parser.add_argument("--version", action="version", version=f"grasp {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, text in COMMANDS.items():
        command = commands.add_parser(name, help=text, description=text, allow_abbrev=False)
        if name in wanted:
            module = importlib.import_module(f"grasp.cli.{name}")
            module.configure(command)
            command.set_defaults(run=module.run)
    return parser


def _warn(message: Warning | str, *_: object, **__: object) -> None:
    _complain(f"warning: {message}")


def _complain(message: str, code: int = status.FAILED) -> int:
    print(f"grasp: {message}", file=sys.stderr)
    return code
