"""The command line. Exit codes: 0 done, 1 a run that failed, 2 bad input, 130 interrupted."""

import gc
import io
import logging
import signal
import sys
from contextlib import redirect_stderr, redirect_stdout
from importlib import import_module
from importlib.util import find_spec
from typing import Annotated

import typer

from pyorch._errors import InputError, PyorchError
from pyorch._launch import APART, launch
from pyorch._version import __version__

_COMMANDS = (
    "run",
    "new",
    "point",
    "sweep",
    "fit",
    "gtheta",
    "report",
    "export",
    "library",
    "doctor",
)

_ON_RANKS = ("run", "doctor")

app = typer.Typer(
    help="Phase-field fracture of anisotropic materials. Start with: pyorch run tension-coarse",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for _name in _COMMANDS:
    if find_spec(f"{__name__}.{_name}"):
        app.command(_name)(import_module(f"{__name__}.{_name}").command)


def _print_version(asked: bool) -> None:
    if asked:
        typer.echo(f"pyorch {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    context: typer.Context,
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    started, name = launch(), context.invoked_subcommand
    if started and started.size > 1 and name not in _ON_RANKS:
        raise InputError(
            f"`pyorch {name}` is one process, and {started.size} copies were started: leave out "
            f"mpiexec or srun. {APART}"
        )


class _WarningPrinter(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        # Looked up each time: a progress bar replaces the stream, to print above itself.
        print(f"{record.levelname.capitalize()}: {record.getMessage()}", file=sys.stderr)


def main() -> None:
    logging.getLogger("pyorch").addHandler(_WarningPrinter(logging.WARNING))
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors == "strict":
        # Windows writes to a file or a pipe in a code page that has no Greek letters.
        sys.stdout.reconfigure(errors="backslashreplace")
    # A batch system ends a job with SIGTERM, which deserves the same tidy stop as Ctrl-C.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    if (started := launch()) and started.rank:
        # The first rank speaks for all. An exit code here could end it before it has spoken.
        with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
            _run_app()
    elif code := _run_app():
        # An error's traceback may hold the solver in a cycle. Nothing collects that on exit (see
        # `lasting_imports`), and nanobind would report its objects as leaks.
        gc.collect()
        sys.exit(code)


def _run_app() -> int | str | None:
    """The exit code."""
    try:
        app(prog_name="pyorch")
    except SystemExit as end:
        return end.code
    except InputError as error:
        return _fail(str(error), 2)
    except (PyorchError, OSError) as error:
        return _fail(str(error), 1)
    except MemoryError:
        return _fail("out of memory: use a coarser mesh or a larger machine", 1)
    return 0


def _fail(message: str, code: int) -> int:
    print(f"Error: {message}", file=sys.stderr)
    return code
