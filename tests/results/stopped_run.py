"""Run the command line, with a checkpoint at every step, and stop it in the midst of its writing.

Usage: stopped_run.py SIGNAL COUNT FOLDER ARGUMENT...
The signal comes just before the COUNT-th time that a file of FOLDER is opened, renamed or removed.
"""

import itertools
import os
import signal
import sys

from pyorch._cli import main
from pyorch._tasks import run

name, count, folder, *sys.argv[1:] = sys.argv[1:]
operations = itertools.count(1)


def watch(event, arguments):
    is_ours = event in ("open", "os.rename", "os.remove") and folder in str(arguments[0])
    if is_ours and next(operations) == int(count):
        os.kill(os.getpid(), signal.Signals[name])


assert run._CHECKPOINT_SECONDS > 0
run._CHECKPOINT_SECONDS = 0
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job inherits it ignored
sys.addaudithook(watch)
main()
