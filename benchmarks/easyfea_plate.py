"""A notched plate solved by EasyFEA, for whole_runs.py."""

import numpy as np
from EasyFEA import ElemType, Models, Simulations
from EasyFEA.FEM import GroupElemFactory, Mesh


def solve(mesh, plane_voigt, toughness, length, direction, loads, tolerance):
    """The force and the largest damage at each load, the iterations, and the last state."""
    points = np.pad(mesh.points, ((0, 0), (0, 1)))
    cells = GroupElemFactory.Create(ElemType.TRI3, mesh.blocks[0].nodes, points)
    material = Models.Elastic.Anisotropic(2, plane_voigt, useVoigtNotation=True)
    law = Models.PhaseField(material, "He", "AT2", toughness, length, solver="History")
    plate = Simulations.PhaseField(Mesh({ElemType.TRI3: cells}), law)
    bottom, top = mesh.node_groups["bottom"], mesh.node_groups["top"]
    forces, largest, iterations = [], [], 0
    for load in loads:
        plate.Bc_Init()
        plate.add_dirichlet(bottom, [0, 0], ["x", "y"])
        plate.add_dirichlet(top, [load * (direction == 0), load * (direction == 1)], ["x", "y"])
        plate.add_dirichlet(np.r_[bottom, top], [0], ["d"], problemType=plate.ProblemTypes.damage)
        # An iteration solves for the damage first, so the first has not seen the new load.
        plate.Solve(tolConv=1)
        iterations, change = iterations + 1, np.inf
        while change > tolerance:
            before = plate.damage.copy()
            plate.Solve(tolConv=1)
            iterations, change = iterations + 1, np.abs(plate.damage - before).max()
        stiffness = plate.Get_K_C_M_F(plate.ProblemTypes.elastic)[0]
        forces.append((stiffness @ plate.displacement)[2 * top + direction].sum())
        largest.append(plate.damage.max())
        plate.Save_Iter()
    return {
        "force": np.array(forces),
        "max_damage": np.array(largest),
        "iterations": iterations,
        "damage": plate.damage,
        "linear solver": str(plate.solver),
    }
