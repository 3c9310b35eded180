"""Columns of bedded rock against Jaeger's curve: strength, band and residual friction.

python benchmarks/validation/columns.py
"""

import matplotlib.pyplot as plt
import numpy as np
from support import column_of, draw_damage, save, solve

# isort: split
from strength_samples import ROCK, band_angle, column, jaeger

ANGLES = (0, 15, 30, 35, 45, 60, 70, 80, 90)
SIZE = (15, 75)


def press(angle, confinement, size=SIZE, **mesh):
    """The peak and the last stress, the band's angle, and the last state with its mesh."""
    # Steps of 1% of the shortening at which an elastic column would meet the closed form.
    stress, poisson, young = jaeger(angle, confinement)[0], ROCK["nu"], ROCK["E"]
    if len(size) == 2:
        strain = ((1 - poisson**2) * stress - poisson * (1 + poisson) * confinement) / young
    else:
        strain = (stress - 2 * poisson * confinement) / young
    peak = strain * size[1]
    steps = [0.6 * peak, 0.905 * peak, {"to": 1.105 * peak, "count": 20}]
    steps += [{"to": 4 * peak, "count": 12}] * bool(confinement)
    simulation, states = solve(column(angle, confinement, steps, size=size, **mesh))
    stresses = column_of(states, "force") / np.prod(size[::2])
    band = band_angle(simulation.mesh.points, states[-1].damage)
    broken = np.mean(states[-1].damage > 0.8) * size[1] * np.cos(np.radians(band))
    width = broken / simulation.case.model.length
    residual = jaeger(angle, confinement, residual=True)[0]
    mechanism = jaeger(angle, confinement)[1]
    print(
        f"{len(size)}D, {angle}°, confinement {confinement}, {mechanism}: "
        f"peak {stresses.max():.2f} ({stresses.max() / stress - 1:+.1%}), "
        f"band at {band:.0f}° and {width:.1f} ℓ wide, "
        f"last {stresses[-1]:.2f} against {residual:.2f}",
        flush=True,
    )
    return stresses.max(), stresses[-1], simulation.mesh, states[-1]


if __name__ == "__main__":
    figure = plt.figure(figsize=(11, 5.5), layout="constrained")
    left, right = figure.subfigures(1, 2, width_ratios=[1, 1.2])
    curve, panels = left.subplots(), right.subplots(2, len(ANGLES))
    fine = np.linspace(0, 90, 361)
    for confinement, colour, row in zip((0, 10), ("C0", "C1"), panels, strict=True):
        closed = [jaeger(angle, confinement)[0] for angle in fine]
        curve.plot(fine, closed, color=colour, label=f"Jaeger, confinement {confinement}")
        for angle, axes in zip(ANGLES, row, strict=True):
            peak, last, mesh, state = press(angle, confinement)
            curve.plot(angle, peak, "o", color=colour)
            draw_damage(axes, mesh, state.damage, f"{angle}°")
        row[0].set_ylabel(f"confinement {confinement}")
    curve.set(xlabel="angle from the load to the bedding's normal", ylabel="strength (MPa)")
    curve.set_ylim(0, 115)
    curve.legend(frameon=False, loc="lower left")
    save(figure, "columns")
    for angle, confinement in (45, 10), (60, 0), (60, 10):
        press(angle, confinement, size=(12, 48, 3), kind="tetra")
