"""Writing beside the solver, so that it never waits for the disk."""

import queue
import threading
from collections.abc import Callable

_LARGE_JOBS_IN_MEMORY = 4


class BackgroundWriter:
    """Does jobs in order on one thread. After a failure it does no more, and passes the error on.

    So whatever is on disk, all that was handed over before it is there too.
    """

    def __init__(self) -> None:
        self._jobs: queue.SimpleQueue[tuple[Callable[[], None], bool] | None] = queue.SimpleQueue()
        self._room = threading.Semaphore(_LARGE_JOBS_IN_MEMORY)
        self._error: Exception | None = None
        self._thread = threading.Thread(target=self._work, name="pyorch-writer", daemon=True)
        self._thread.start()

    def submit(self, job: Callable[[], None], *, large: bool = False) -> None:
        self._raise_any_error()
        if large:
            self._room.acquire()
        self._jobs.put((job, large))

    def finish(self) -> None:
        self._jobs.put(None)
        self._thread.join()
        self._raise_any_error()

    def _raise_any_error(self) -> None:
        if self._error is not None:
            raise self._error

    def _work(self) -> None:
        for job, large in iter(self._jobs.get, None):
            try:
                if self._error is None:
                    job()
            except Exception as error:
                self._error = error
            if large:
                self._room.release()
