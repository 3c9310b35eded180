"""Which saved step an analysis looks at."""

from collections.abc import Sequence

from pyorch._errors import InputError
from pyorch._results import Results
from pyorch._text import choose


def named_steps(results: Results) -> dict[str, int]:
    """Those of "before-onset", "onset" and "last" whose fields the run has saved."""
    saved, onset = list(results.saved_steps), results.summary.get("onset_step")
    names = {}
    if onset in saved:
        if onset > saved[0]:
            names["before-onset"] = saved[saved.index(onset) - 1]
        names["onset"] = onset
    if saved:
        names["last"] = saved[-1]
    return names


def choose_step(results: Results, step: int | str) -> int:
    """The number of a saved step that is given by number or by name."""
    names = named_steps(results)
    if not names:
        raise InputError(f"{results.directory} holds no saved fields: the run ended too early.")
    if isinstance(step, str) and not step.strip().isdecimal():
        name = choose(step, ["before-onset", "onset", "last"], "name of a step")
        if name not in names:
            missing = "no saved step before its onset" if "onset" in names else "no onset"
            raise InputError(f"The run in {results.directory} has {missing}: choose another step.")
        return names[name]
    if isinstance(step, bool) or int(step) not in results.saved_steps or int(step) != float(step):
        saved = ", ".join(map(str, results.saved_steps))
        raise InputError(f"The fields of step {step} were not saved. These were: {saved}.")
    return int(step)


def step_before_onset(results: Results) -> int:
    """The last saved step before onset; failing that, the onset itself, or else the last."""
    return choose_step(results, next(iter(named_steps(results)), "last"))


def choose_steps(results: Results, steps: Sequence[str]) -> list[int]:
    """Saved steps in order, each once. "all" gives all, and none gives the step before onset."""
    if results.saved_steps and "all" in (step.lower() for step in steps):
        return list(results.saved_steps)
    return sorted({choose_step(results, step) for step in steps}) or [step_before_onset(results)]
