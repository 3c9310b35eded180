"""Small valid cases, drawn by seed over the keys of docs/case-file.md.

Every constant comes from a range that is stated here, and no draw is rejected. A load of 1 about
takes the body to its strength. Left out is what needs another program or library: the engine "ogs",
the driver "mgis", a behaviour of your own, and the keys of particular mesh formats.
"""

import random
from dataclasses import replace

import numpy as np
import tomli_w

from pyorch import Mesh
from pyorch._mesh import box, save_mesh

_PEAK_ENERGY = {"AT1": 3 / 16, "AT2": 27 / 512}
_SOFTENINGS = {
    "strength": ["hyperbolic", "concrete", "linear"],
    "cohesive": ["linear", "exponential", "cornelissen"],
}
_SPECIMENS = {  # the key of its size, and its stroke in sizes times the strain at the strength
    "brazilian": ("diameter", 10),
    "semi-circular-bend": ("diameter", 8),
    "three-point-bend": ("depth", 40),
    "compression": ("diameter", 30),
    "compact-tension": ("width", 8),
    "direct-shear": ("length", 10),
}
_GRIPS = ("pull", "press", "shear", "platen", "roller")
_TEMPERATURES = ("cooling", "quench", "series")
_DRIVES = {
    "pull": 5,
    "press": 2,
    "shear": 2,
    "platen": 2,
    "roller": 1,
    "specimen": 1,
    "traction": 2,
    "weight": 1,
    "release": 1,
    "injection": 2,
    "fluid pressure": 1,
    "borehole": 1,
    "cooling": 1,
    "quench": 1,
    "series": 1,
}


def write_case(seed, folder):
    """Write the seed's case.toml, and the files that it names, into `folder`; return its path."""
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / "case.toml"
    path.write_text(tomli_w.dumps(_Draw(seed, folder).case), encoding="utf-8")
    return path


class _Draw(random.Random):
    def __init__(self, seed, folder):
        super().__init__(seed)
        self.folder = folder
        metre, pascal = self.choice([(1, 1), (1e-3, 1e6)])
        self.width, self.modulus = metre * self.uniform(10, 100), pascal * self.uniform(1e4, 5e4)
        self.strain = self.uniform(2e-4, 6e-4)
        self.strength = self.strain * self.modulus
        self.crack = self.weighted({"AT1": 1, "AT2": 1, "strength": 1.5, "cohesive": 1})
        self.drive = self.weighted(_DRIVES)
        hypotheses = {"plane-strain": 4, "plane-stress": 2, "axisymmetric": 1, "3d": 1.5}
        if self.drive in ("shear", "roller", "specimen"):
            del hypotheses["axisymmetric"]
        if self.drive == "specimen":
            del hypotheses["3d"]
        self.hypothesis = self.weighted(hypotheses)
        self.dimension = 3 if self.hypothesis == "3d" else 2
        self.case = {"name": f"{seed}: {self.drive}, {self.crack}, {self.hypothesis}"}
        self.has_fields, self.corner = False, np.zeros(3)
        if self.drive == "specimen":
            self.specimen()
        else:
            self.mesh()
        self.model()
        self.materials()
        if self.drive != "specimen":
            self.supports()
            self.main_load()
            self.other_loads()
            self.gauges()
        self.loading()
        self.solver()
        self.other_forms()

    def weighted(self, weights):
        return self.choices(list(weights), list(weights.values()))[0]

    def chance(self, share):
        return self.random() < share

    def maybe(self, share, **keys):
        return keys if self.chance(share) else {}

    def point(self, *shares):
        return (self.corner + self.size * shares)[: self.dimension].tolist()

    def vector(self, x, y):
        return [x, y, 0][: self.dimension]

    def add(self, key, **table):
        self.case.setdefault(key, []).append(table)

    def in_materials(self, **keys):
        for material in self.case["material"]:
            material |= keys

    # The body.

    def specimen(self):
        kind = self.choice(list(_SPECIMENS))
        key, stroke = _SPECIMENS[kind]
        self.size, self.length = np.full(3, self.width), self.width / self.uniform(4, 6)
        self.stroke = stroke * self.strain * self.width
        self.case["specimen"] = {"kind": kind, key: self.width}
        self.case["mesh"] = {"h": self.length / 2, "adapt": self.chance(0.3)}

    def mesh(self):
        solid, adapts = self.dimension == 3, self.chance(0.15)
        across = self.randint(3, 4) if solid or adapts else self.randint(6, 12)
        cells = [across, round(across * self.uniform(1, 1.6)), 2]
        self.size = self.width * np.array(cells) / across
        self.length = self.width / across * self.uniform(1.5, 2.5) / (2 if adapts else 1)
        plate = self.hypothesis != "axisymmetric" and self.drive in (*_GRIPS, "traction")
        source = self.weighted({"box": 3, "file": 2, "notched_plate": plate})
        extruded = solid and (source == "notched_plate" or self.chance(0.3))
        count = 3 if solid and not extruded else 2
        kind = self.choice(["hexahedron", "tetra"] if count == 3 else ["quad", "triangle"])
        shape = {"size": self.size[:count].tolist(), "cells": cells[:count], "kind": kind}
        if source == "notched_plate":
            self.size[1], self.corner[:2] = self.width, -self.width / 2
            shape = {"size": self.width, "h": self.width / across, "cells": kind}
            shape |= {"structured": self.chance(0.8), "refine": "all"}
        elif source == "file":
            shape, self.has_fields = self.irregular_mesh(**shape), True
        mesh = self.case["mesh"] = {source: shape}
        if extruded:
            mesh["extrude"] = {"thickness": float(self.size[2]), "layers": 2}
        if adapts:
            mesh["adapt"] = {"h": self.length / 2} if solid or self.chance(0.5) else True

    def irregular_mesh(self, size, cells, kind):
        """With its inner nodes moved, its kinds of cell perhaps mixed, and some fields."""
        regular, numbers = box(size, cells, kind), np.random.default_rng(self.getrandbits(32))
        points, nodes = regular.points, regular.blocks[0].nodes
        inner = (points > 1e-9 * self.width) & (points < np.array(size) * (1 - 1e-9))
        points = points + inner * numbers.uniform(-0.15, 0.15, points.shape) * size[0] / cells[0]
        blocks = {kind: nodes}
        if kind == "quad" and self.chance(0.5):
            halves = nodes[1::2, [[0, 1, 2], [0, 2, 3]]].reshape(-1, 3)
            blocks = {"quad": nodes[::2], "triangle": halves}
        count = sum(map(len, blocks.values()))
        away = np.linalg.norm(points[:, :2] - [0, size[1] / 2], axis=1) * cells[0] / size[0]
        ground = -0.3 * self.strength * np.array([1, 1, "stress" not in self.hypothesis, 0, 0, 0])
        mesh = Mesh.from_arrays(
            points,
            blocks,
            node_groups=regular.node_groups,
            point_data={"shape": 0.5 + points[:, 0] / size[0], "flaw": np.clip(1.5 - away, 0, 1)},
            cell_data={
                "angles": numbers.uniform(0, 180, count),
                "ground": np.tile(ground, (count, 1)),
            },
        )
        save_mesh(mesh, self.folder / "mesh.vtu")
        return "mesh.vtu"

    def model(self):
        model = {"crack": self.crack, "hypothesis": self.hypothesis, "length": self.length}
        if self.crack != "strength":
            splits = {"no-tension": 4, "vol-dev": 2, "none": 1, "spectral": 1}
            splits |= {
                "effective-stress": 0.5,
                "ogs-masonry": 0.5 * ("stress" not in self.hypothesis),
            }
            model["split"] = self.weighted(splits)
        if self.crack in _SOFTENINGS:
            model["softening"] = self.choice(_SOFTENINGS[self.crack])
        if self.crack == "cohesive":
            model |= self.maybe(0.25, characteristic_length=self.length * self.uniform(5, 20))
        kinds = {"bound": 8, "history": 1, "threshold": self.crack != "strength"}
        model["irreversibility"] = self.weighted(kinds)
        if model["irreversibility"] == "threshold":
            model["irreversible_threshold"] = self.uniform(0.05, 0.95)
        model |= self.maybe(0.05, broken_threshold=self.uniform(0.9, 0.99))
        model |= self.maybe(0.2, mesh_correction=self.chance(0.5))
        model |= self.maybe(0.15, residual_stiffness=10 ** self.uniform(-10, -6))
        if self.hypothesis.startswith("plane") and self.drive != "specimen":
            model |= self.maybe(0.3, thickness=self.width * self.uniform(0.1, 1))
        self.case["model"] = model

    def materials(self):
        self.finds_length = self.drive != "specimen" and self.chance(0.1)
        self.case["material"] = [self.material(1)]
        if self.drive != "specimen" and self.chance(0.4):
            layer = {"y": [self.point(0, share, 0)[1] for share in (0.3, 0.65)]}
            self.add("material", on=layer, **self.material(self.uniform(0.6, 1.2)))
        if self.finds_length and "tensile_strength" in self.case["material"][0]:
            del self.case["model"]["length"]

    def material(self, share):
        """`share` scales its strength."""
        elasticity, softest = self.elasticity()
        strength, model = share * self.strength, self.case["model"]
        unit = strength**2 * self.length / softest
        if self.crack in _PEAK_ENERGY:
            toughness = unit / (2 * _PEAK_ENERGY[self.crack])
        else:
            toughness = unit * self.uniform(5, 20)
        forms = [
            {"Gc": toughness},
            {"KIc": (1.5 * toughness * self.modulus) ** 0.5},
            {"Gc_along": toughness, "Gc_across": toughness * self.uniform(1, 3)},
        ]
        material = elasticity | self.choices(forms, [4, 1, self.crack != "strength"])[0]
        needed = self.crack in _SOFTENINGS or self.finds_length
        if needed and "characteristic_length" not in model:
            material["tensile_strength"] = strength
        if self.crack == "strength":
            material |= self.strengths(strength, toughness)
        return material

    def elasticity(self):
        """The keys, and a bound below its Young's moduli along the axes."""
        young, nu, split = self.modulus, self.uniform(0, 0.35), self.case["model"].get("split")
        across, ratio = young * self.uniform(0.4, 1), self.uniform(0.05, 0.25)
        shear = across * self.uniform(0.25, 0.45)
        layered = {"E1": young, "E2": across, "nu12": nu, "nu13": ratio, "G12": shear}
        voigt = np.diag([young, across, young, shear, shear, shear])
        voigt[0, 1] = voigt[1, 0] = ratio * across
        voigt[0, 5] = voigt[5, 0] = self.uniform(-0.2, 0.2) * shear
        kinds = [
            {"E": young, "nu": nu},
            {"C11": 1.2 * young, "C12": ratio * young, "C44": shear},
            layered,
            layered | {"E3": (young + across) / 2, "nu23": ratio, "G23": shear, "G13": 0.4 * young},
            {"voigt": voigt.tolist()},
        ]
        plain = split == "ogs-masonry"
        weights = [1, 0, 0, 0, 0] if split in ("spectral", "effective-stress") else [3, 1, 3, 1, 1]
        keys = self.choices(kinds, [*weights[:4], weights[4] * (not plain)])[0]
        turn = np.radians(angle := self.uniform(0, 180))
        cos, sin = float(np.cos(turn)), float(np.sin(turn))
        orientations = [
            {},
            {"angle": angle},
            {"angle": "angles"},
            {"axes": [[cos, sin], [-sin, cos]]},
            {"dip": self.uniform(0, 90), "dip_direction": 2 * angle},
        ]
        keys = keys | self.choices(orientations, [2, 4, self.has_fields, 1, not plain])[0]
        return keys, 0.9 * across if "E2" in keys or "voigt" in keys else young

    def strengths(self, tension, toughness):
        keys = {}
        if self.chance(0.7):
            compression, angle = tension * self.uniform(4, 10), self.uniform(0, 35)
            cohesion = compression * float(np.tan(np.radians(45 - angle / 2))) / 2
            keys = self.choice([{"cohesion": cohesion}, {"compressive_strength": compression}])
            keys["friction_angle"] = angle
            keys |= self.maybe(
                0.3, Gc_shear=toughness * (cohesion / tension) ** 2 * self.uniform(1, 2)
            )
        if self.chance(0.5):
            share = self.uniform(0.3, 0.9)
            bedding = keys["bedding"] = {"tensile_strength": share * tension}
            bedding |= self.maybe(0.3, Gc=toughness * share**2 * self.uniform(1, 2))
            cohesion = share * tension * self.uniform(1, 3)
            bedding |= self.maybe(0.7, cohesion=cohesion, friction_angle=self.uniform(0, 35))
        return keys

    # What holds it, and what loads it.

    def following(self, amplitude, fields=False):
        """A value that is `amplitude` at a load of 1."""
        forms = [
            {"load": amplitude},
            {"value": amplitude * self.uniform(0, 0.1), "load": amplitude},
            {"value": amplitude, "curve": [[0, 0], [0.5, self.uniform(0.3, 0.7)], [4, 4]]},
            {"load": amplitude, "field": "shape"},
            {"field": "shape", "curves": [[0, 0], [4, 4 * amplitude]]},
        ]
        return self.choices(forms, [6, 1, 1, *[fields and self.has_fields] * 2])[0]

    def supports(self):
        self.held = {"ux": 0} | ({"uz": 0} if self.dimension == 3 else {})
        self.intact = self.maybe(0.5, damage=0)
        self.clamped = self.drive == "shear" or self.chance(0.5)
        rolls = self.drive in ("release", "borehole") or not self.clamped
        self.add(
            "boundary",
            name="base",
            on="bottom",
            uy=0,
            **self.held if self.clamped else {},
            **self.intact,
        )
        if rolls or self.hypothesis == "axisymmetric":
            self.add("boundary", on="left", ux=0)
        if rolls and self.dimension == 3:
            self.add("boundary", on="back", uz=0)

    def main_load(self):
        drive, stretch = self.drive, self.strain * float(self.size[1])
        grip = {"name": "grip", "on": "top"} | self.intact
        if drive in ("pull", "press"):
            motion = self.following(stretch if drive == "pull" else -6 * stretch)
            self.add("boundary", **grip, uy=motion, **self.held if self.clamped else {})
        elif drive == "shear":
            self.add("boundary", **grip, **self.held | {"uy": 0, "ux": self.following(4 * stretch)})
        elif drive in ("platen", "roller"):
            self.tool(stretch)
        elif drive == "traction":
            pull = self.following(self.strength, fields=True)
            self.add("boundary", **grip, traction=self.vector(0, pull))
        elif drive == "weight":
            weight = self.following(self.strength / float(self.size[1]), fields=True)
            self.in_materials(body_force=self.vector(0, weight))
        elif drive == "release":
            self.initial_stress(self.uniform(2, 8))
            self.add("boundary", on="top", **self.choice([{"uy": 0}, {"release": 0}]))
            self.add("boundary", on="right", release="load")
        else:
            self.add("boundary", **grip, uy=0)
            self.temperature() if drive in _TEMPERATURES else self.fluid()

    def tool(self, stretch):
        gap = self.choice([0, self.uniform(0, 0.5) * stretch])
        top = np.array(self.point(0.5, 1, 0.5)) + self.vector(0, gap)
        if self.drive == "platen":
            shape = {"plane": {"point": top.tolist(), "normal": self.vector(0, -1)}}
        else:
            radius, hollow = self.width * self.uniform(1, 50), self.chance(0.2)
            # A hollow one touches the corners first.
            height = -((radius**2 - self.width**2 / 4) ** 0.5) if hollow else radius
            centre = (top + self.vector(0, height)).tolist()
            shape = {"cylinder": {"centre": centre, "radius": radius, "hollow": hollow}}
        motion = self.following(-6 * stretch)
        self.add("contact", name="tool", on="top", uy=motion, rough=self.chance(0.4), **shape)

    def initial_crack(self):
        left, right = (self.uniform(0.3, 0.7) for _ in range(2))
        ends = [(self.uniform(0, 0.3), left), (self.uniform(0.4, 0.6), right)]
        corners = [(*ends[0], 0), (*ends[1], 0), (*ends[1], 1), (*ends[0], 1)]
        points = [self.point(*each) for each in corners[: 4 if self.dimension == 3 else 2]]
        low, high = self.point(0, 0.35, 0), self.point(0.1, 0.7, 0)
        place = {"x": [low[0], high[0]], "y": [low[1], high[1]]}
        self.add("initial_crack", **self.choices([{"points": points}, {"on": place}], [4, 1])[0])

    def fluid(self):
        if self.drive == "borehole":
            self.case["fluid"] = {
                "borehole": "right",
                "pressure": self.following(6 * self.strength),
            }
            return
        self.initial_crack()
        if self.drive == "fluid pressure":
            self.case["fluid"] = {"pressure": self.following(self.strength)}
            return
        depth = {"3d": float(self.size[2]), "axisymmetric": self.width}.get(self.hypothesis, 1)
        volume = self.strain * self.width**2 * self.case["model"].get("thickness", depth)
        self.case["fluid"] = {"volume": self.following(volume)}

    def temperature(self):
        expansion = 10 ** self.uniform(-5.5, -4.5)
        drop, start = -self.strain / expansion, self.choice([0, 293.15])
        for material in self.case["material"]:
            layered = "dip" not in material and self.chance(0.4)
            material["expansion"] = (
                [expansion, 1.5 * expansion, expansion] if layered else expansion
            )
        if self.drive == "quench":
            rate = self.width**2 * 10 ** self.uniform(-2, 0)
            self.in_materials(diffusivity=self.choice([rate, [rate, rate / 2, rate]]))
            wall = self.choice([start + 2 * drop, {"value": start, "load": drop}])
            self.add("boundary", on="right", temperature=wall)
            self.case["temperature"] = {"initial": start}
        elif self.drive == "series":
            self.case["temperature"] = {"series": self.series(start, drop), "field": "T"}
        else:
            share = 1 if self.drive == "cooling" else self.uniform(-0.3, 0.3)
            self.case["temperature"] = {"change": self.following(share * drop, fields=True)}

    def series(self, start, drop):
        """On a mesh of its own. It lasts longer than any path that is drawn."""
        other, entries = box(self.size[: self.dimension].tolist(), [2] * self.dimension), ""
        for time, factor in [(0, 0), (1, self.uniform(0.5, 3)), (100, 3)]:
            values = start + factor * drop * (0.5 + other.points[:, 0] / self.width)
            save_mesh(replace(other, point_data={"T": values}), self.folder / f"heat-{time}.vtu")
            entries += f'<DataSet timestep="{time}" file="heat-{time}.vtu"/>'
        text = f'<VTKFile type="Collection"><Collection>{entries}</Collection></VTKFile>'
        (self.folder / "heat.pvd").write_text(text, encoding="utf-8")
        return "heat.pvd"

    def initial_stress(self, size):
        """`size` is the largest compression, in strengths."""
        stress = {"xx": -size * self.strength * self.uniform(0.3, 1), "yy": -size * self.strength}
        self.in_materials(
            initial_stress=stress | ({} if "stress" in self.hypothesis else {"zz": stress["xx"]})
        )

    def other_loads(self):
        if "initial_crack" not in self.case and self.chance(0.3):
            self.initial_crack()
            if "fluid" not in self.case and self.chance(0.2):
                self.case["fluid"] = {"pressure": self.strength * self.uniform(0, 0.2)}
        if self.drive not in ("release", "borehole", "shear") and self.chance(0.2):
            pressure = self.strength * self.uniform(0, 0.5)
            self.add("boundary", on=["left", "right"], pressure=pressure)
        if self.drive != "release" and self.chance(0.15):
            self.initial_stress(self.uniform(0, 0.5))
        if self.drive != "weight" and self.chance(0.1):
            weight = -self.uniform(0, 0.2) * self.strength / float(self.size[1])
            self.in_materials(body_force=self.vector(0, weight))
        if self.drive not in _TEMPERATURES and self.chance(0.1):
            self.temperature()

    def gauges(self):
        self.add("gauge", name="clip", between=[self.point(0.37, y, 0.4) for y in (0.1, 0.9)])
        quantity = self.choice(["ux", "uy", "strain_yy", "strain_xy", "stress_xx", "stress_yy"])
        self.add("gauge", name="spot", at=self.point(0.71, 0.23, 0.4), quantity=quantity)

    # The steps.

    def loading(self):
        drive = self.drive
        forced = drive in ("traction", "weight", "fluid pressure", "borehole")
        end = self.uniform(0.5, 1.5) if forced else self.uniform(1, 3)
        end = {"release": self.uniform(0.5, 1), "specimen": end}.get(drive, end)
        end *= self.stroke if drive == "specimen" else 1
        grows = self.case["model"]["irreversibility"] != "threshold"
        path = grows and "temperature" not in self.case
        control = self.weighted(
            {"load": 6, "path": path, "clip": 2 * (drive in ("pull", "traction"))}
        )
        if control == "clip":
            end *= 0.8 * self.strain * float(self.size[1])
        count = self.randint(10, 25)
        forms = [{}, {"count": count}, {"by": end / count}]
        steps = [{"to": end} | ({} if control == "path" else self.choice(forms))]
        if control != "path":
            steps[0] |= self.maybe(0.3, duration=self.uniform(0.5, 3))
            if self.chance(0.15):
                steps.append({"duration": self.uniform(0.5, 3), "count": 3})
        if self.chance(0.25):
            back = -0.3 if control == "load" and drive in ("pull", "shear") else 0.1
            steps.append(
                {"to": end * self.uniform(back, 0.6)} | ({} if control == "path" else {"count": 6})
            )
        self.case["loading"] = {"steps": steps, "control": control}
        if drive in (*_GRIPS, "specimen"):
            self.case["loading"] |= self.maybe(0.3, stop={"force_below": self.uniform(0.1, 0.7)})

    def solver(self):
        self.case["solver"] = (
            self.maybe(0.1, method="plain")
            | self.maybe(0.15, linear=self.choice(["cholesky", "multigrid"]))
            | self.maybe(0.2, tolerance=10 ** self.uniform(-5, -3.5))
            | self.maybe(0.05, damage_change=10 ** self.uniform(-4, -3))
            | self.maybe(0.1, max_cuts=self.randint(4, 8))
            | {"threads": 1}
        )
        self.case["output"] = self.choice([{}, {"every": 3}, {"steps": [1]}])

    def other_forms(self):
        """Rarer keys, which add to what has been drawn or say it in another way."""
        case, first = self.case, self.case["material"][0]
        case["output"] |= self.maybe(0.2, loads=[case["loading"]["steps"][0]["to"] / 2])
        case["output"] |= self.maybe(0.2, units="m, N" if self.width < 1 else "mm, N")
        case["solver"] |= self.maybe(0.05, max_iterations=20_000)
        if plate := case["mesh"].get("notched_plate"):
            zone = self.choice(["tension", "shear"])
            plate |= self.maybe(0.3, refine=zone, coarse_h=1.5 * plate["h"])
        if (bedding := first.get("bedding", {})).get("cohesion"):
            energy = bedding["cohesion"] ** 2 * self.length / self.modulus * self.uniform(12, 40)
            bedding |= self.maybe(0.3, Gc_shear=energy)
        if "Gc" in bedding and self.chance(0.5):
            bedding["KIc"] = (1.5 * bedding.pop("Gc") * self.modulus) ** 0.5
        if self.dimension == 3 and (cylinder := case.get("contact", [{}])[0].get("cylinder")):
            cylinder["axis"] = [0, 0, 1]
        if "initial_stress" in first and self.hypothesis != "axisymmetric" and self.chance(0.3):
            first["initial_stress"]["xy"] = first["initial_stress"]["xx"] * self.uniform(-0.2, 0.2)
        if self.has_fields and "initial_stress" not in first and self.chance(0.1):
            self.in_materials(initial_stress={"field": "ground", "order": "xx yy zz xy xz yz"})
        if self.has_fields and "initial_crack" not in case and self.chance(0.15):
            self.add("initial_crack", field="flaw")
        if "fluid" in case and (place := case.get("initial_crack", [{}])[0].get("on")):
            case["fluid"]["on"] = place
