"""Processes that start quickly, and children that end with their parent on every system."""

import atexit
import gc
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

KILL = 9  # SIGKILL; Windows has no such signal, but ends a process for any number
# Its input closes when the parent ends, however that happens. A thread in the child could not
# watch for this, as a solver may hold the interpreter's lock.
_WATCHMAN = f"import os, sys; os.read(0, 1); os.kill(int(sys.argv[1]), {KILL})"


@contextmanager
def lasting_imports() -> Iterator[None]:
    """For a process of pyorch's own: spare the collector its searches among the modules' objects.

    They find no garbage, yet take a third of the time to start and to exit.
    """
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
        atexit.register(gc.freeze)


@contextmanager
def child_process(
    command: Sequence[str | Path], **options: Any
) -> Iterator[subprocess.Popen[bytes]]:
    """A process that is killed on leaving, or when this one dies. Ctrl-C does not reach it."""
    with (
        _apart(command, **options) as child,
        _apart(
            [sys.executable, "-I", "-S", "-c", _WATCHMAN, str(child.pid)],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        ),
    ):
        yield child


@contextmanager
def _apart(command: Sequence[str | Path], **options: Any) -> Iterator[subprocess.Popen[bytes]]:
    if sys.platform == "win32":
        options["creationflags"] = subprocess.CREATE_NEW_PROCESS_GROUP
    else:
        options["process_group"] = 0
    process = subprocess.Popen(command, **options)
    try:
        yield process
    finally:
        process.kill()
        process.wait()
        for pipe in filter(None, (process.stdin, process.stdout)):
            with suppress(OSError):  # what is left unsent has no reader
                pipe.close()
