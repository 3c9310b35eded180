"""The statements of an .mtest file that give the times, the start and what is imposed."""

from itertools import pairwise

import numpy as np

from pyorch._arrays import Floats
from pyorch._errors import InputError
from pyorch._materials.behaviour.interface import space_dimension
from pyorch._point.evolution import Evolution
from pyorch._point.mtest.columns import tensor_names
from pyorch._point.mtest.material import Material
from pyorch._point.mtest.rotation import read_rotation
from pyorch._point.mtest.values import EVOLUTION_FORMS, Values
from pyorch._point.problem import MAX_STEPS, SETTLED
from pyorch._text import choose


class Loading:
    """A `quantity` is "Strain" or "Stress", and is the key of `imposed` and `initial`."""

    def __init__(self, values: Values, material: Material) -> None:
        self._values, self._tokens, self._material = values, values.tokens, material
        self.axes: Floats = np.eye(3)
        self.times: list[float] = []
        self.imposed: dict[str, dict[int, Evolution]] = {"Strain": {}, "Stress": {}}
        self.initial: dict[str, Floats] = {}
        self.initial_variables: dict[str, Floats] = {}

    def read_rotation(self) -> None:
        behaviour = self._material.behaviour
        if not behaviour.orthotropic:
            raise InputError(f"{behaviour.name} is isotropic and takes no @RotationMatrix")
        self.axes = read_rotation(self._values, space_dimension(behaviour.hypothesis))

    def read_times(self) -> None:
        tokens, times = self._tokens, self.times

        def interval() -> None:
            end = self._values.number()
            count = tokens.count() if times and tokens.accept("in") else 1
            if len(times) + count > MAX_STEPS + 1:
                raise InputError(f"a point test may have at most {MAX_STEPS:,} steps")
            times.extend(np.linspace(times[-1], end, count + 1)[1:].tolist() if times else [end])

        if tokens.option("array", "data", "file") == "array":
            tokens.braced(interval)
        else:
            column = self._values.data()
            tokens.expect("using")
            times += column()
        if len(times) < 2:
            raise InputError("@Times needs at least two times")
        for early, late in pairwise(times):
            if late <= early:
                raise InputError(f"the times must rise, but {late:g} follows {early:g}")

    def read_imposed(self, quantity: str) -> None:
        behaviour = self._material.behaviour
        form = self._tokens.option(*EVOLUTION_FORMS)
        names = tensor_names(behaviour, quantity)
        name = choose(self._tokens.string(), names, "component")
        index, rival = names.index(name), "Stress" if quantity == "Strain" else "Strain"
        if index == SETTLED.get(behaviour.hypothesis):
            raise InputError(f"{name} cannot be imposed in {behaviour.hypothesis}")
        if index in self.imposed[rival]:
            other = tensor_names(behaviour, rival)[index]
            raise InputError(f"{other} and {name} cannot both be imposed")
        self.imposed[quantity][index] = self._values.evolution(form)
        self._values.define(name, self.imposed[quantity][index])
        if self._tokens.next.text == "{":
            raise InputError(f"the options of {name}, such as active, are not supported")

    def read_initial(self, quantity: str) -> None:
        self.initial[quantity] = self._values.vector(self._material.behaviour.size)

    def read_state_variable(self) -> None:
        """One variable, or an array of them with one value for all or a value for each."""
        tokens, sizes = self._tokens, self._material.behaviour.state_variables
        choices = {name: [name] for name in sizes}
        for name in sizes:
            if name.endswith("]"):
                choices.setdefault(name.rpartition("[")[0], []).append(name)
        name = choose(tokens.string(), choices, "internal state variable")
        members = choices[name]
        size = sizes[members[0]]

        def value() -> Floats:
            if size == 1 and tokens.next.text != "{":
                return np.array([self._values.number()])
            return self._values.vector(size)

        each = len(members) > 1 and tokens.opens(1 if size == 1 else 2)
        given = tokens.braced(value) if each else [value()] * len(members)
        if len(given) != len(members):
            raise InputError(f"{name} is an array of {len(members)}, not of {len(given)}")
        self.initial_variables.update(zip(members, given, strict=True))
