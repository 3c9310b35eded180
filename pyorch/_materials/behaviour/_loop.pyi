from pyorch._arrays import Floats

class States:
    def __init__(
        self,
        strain: Floats,
        stress: Floats,
        variables: Floats,
        stored_energy: Floats,
        dissipated_energy: Floats,
        /,
    ) -> None: ...

def integrate(
    function: int,
    request: float,
    time_step: float,
    start: States,
    end: States,
    properties: list[Floats],
    start_external: list[Floats],
    end_external: list[Floats],
    tangent: Floats,
    /,
) -> tuple[float, tuple[int, str] | None]: ...
