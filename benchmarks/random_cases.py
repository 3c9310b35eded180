"""Small random cases: which of them stall, fail, or miss their balance of energy.

    python benchmarks/random_cases.py [COUNT] [FIRST_SEED] [--seconds 60] [--processes 2]
    python benchmarks/random_cases.py --write SEED FOLDER

The second form writes one seed's case.toml, for `pyorch run`. This needs Linux or macOS.
"""

import argparse
import logging
import multiprocessing
import resource
import signal
import statistics
import sys
import time
import tomllib
from collections import Counter
from importlib import import_module
from multiprocessing.connection import wait
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from threadpoolctl import threadpool_limits

from pyorch import InputError, RunError, Simulation

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
energy_balance, cases = map(import_module, ("energy_balance", "random_cases"))
FAULTS = ("stalled", "crashed", "refused", "failed", "missed")


class Outcome(NamedTuple):
    kind: str
    message: str = ""
    seconds: float = 0.0
    checked_steps: int = 0


def solve(path):
    started, steps = time.process_time(), []
    try:
        simulation = Simulation(path)
        steps.extend(simulation.steps())
    except (InputError, RunError) as error:
        kind = "overloaded" if "cannot carry" in str(error) else "failed"
        kind = "refused" if isinstance(error, InputError) else kind
        return Outcome(kind, str(error).removeprefix(f"{path}: "), time.process_time() - started)
    seconds, case = time.process_time() - started, simulation.case
    found = list(energy_balance.balances(case, steps)) if energy_balance.has_potential(case) else []
    endings = [each for each in simulation.warnings if "so the run ends" in each]
    if misses := list(energy_balance.misses(found, steps)):
        shown = misses if len(misses) < 5 else [*misses[:3], "...", misses[-1]]
        return Outcome("missed", "; ".join(shown + endings), seconds, len(found))
    if endings or simulation.limit_load is not None:
        return Outcome("overloaded", (endings or simulation.warnings)[-1], seconds, len(found))
    return Outcome("completed", "", seconds, len(found))


def work(path, seconds, pipe):
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    resource.setrlimit(resource.RLIMIT_CPU, (seconds, seconds + 5))
    with threadpool_limits(1):
        pipe.send(solve(path))


def outcomes(paths, seconds, processes):
    """Each path with its outcome, as it ends. Each has a process of its own, to be stopped in."""
    context, running = multiprocessing.get_context("fork"), {}
    while True:
        while len(running) < processes and (path := next(paths, None)):
            reader, writer = context.Pipe(duplex=False)
            process = context.Process(target=work, args=(path, seconds, writer), daemon=True)
            process.start()
            writer.close()
            running[reader] = path, process
        if not running:
            return
        for reader in wait(list(running)):
            path, process = running.pop(reader)
            try:
                outcome = reader.recv()
            except EOFError:
                process.join()
                if process.exitcode == -signal.SIGXCPU:
                    outcome = Outcome("stalled", f"not ended after {seconds} s", seconds)
                else:
                    outcome = Outcome("crashed", f"exit code {process.exitcode}")
            process.join()
            reader.close()
            yield path, outcome


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("count", nargs="?", type=int, default=500)
    parser.add_argument("first_seed", nargs="?", type=int, default=0)
    parser.add_argument("--seconds", type=int, default=60, help="of CPU time for each case")
    parser.add_argument("--processes", type=int, default=2)
    parser.add_argument("--write", nargs=2, metavar=("SEED", "FOLDER"))
    given = parser.parse_args()
    if given.write:
        print(cases.write_case(int(given.write[0]), Path(given.write[1])))
        return 0
    logging.disable(logging.WARNING)
    seeds, ended = range(given.first_seed, given.first_seed + given.count), {}
    with TemporaryDirectory() as folder:
        paths = (cases.write_case(seed, Path(folder, str(seed))) for seed in seeds)
        for path, outcome in outcomes(paths, given.seconds, given.processes):
            ended[int(path.parent.name)] = outcome
            if outcome.kind != "completed":
                name = tomllib.loads(path.read_text("utf-8"))["name"]
                print(
                    f"{name}: {outcome.kind} ({outcome.seconds:.1f} s): {outcome.message}",
                    flush=True,
                )
    for kind, count in Counter(each.kind for each in ended.values()).most_common():
        own = sorted(seed for seed, each in ended.items() if each.kind == kind)
        print(f"{count} {kind}" + (f": {own}" if kind != "completed" else ""))
    times = [each.seconds for each in ended.values()]
    print(f"CPU time: median {statistics.median(times):.1f} s, longest {max(times):.1f} s")
    print(f"The energy was checked in {sum(each.checked_steps for each in ended.values())} steps.")
    return any(each.kind in FAULTS for each in ended.values())


if __name__ == "__main__":
    sys.exit(main())
