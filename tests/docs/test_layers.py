"""Imports point down the table of docs/architecture.md, and never run in a circle."""

import ast
import re
from graphlib import TopologicalSorter
from pathlib import Path

ROOT = Path(__file__).parents[2]
TABLE = re.findall(r"^\| (`_.+?) \|", (ROOT / "docs/architecture.md").read_text(), re.MULTILINE)
LAYERS = [name for row in TABLE for name in re.findall(r"`(_\w+)`", row)]
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in ROOT.glob("pyorch/**/*.py")
    if path.stem != "__main__"
}


def imports(module):
    for node in ast.walk(ast.parse(MODULES[module].read_text())):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("pyorch"):
            for name in (f"{node.module}.{alias.name}" for alias in node.names):
                if not ROOT.joinpath(*name.split(".")).with_suffix(".pyi").exists():  # compiled
                    yield name if name in MODULES else node.module


def test_imports_point_down():
    def depth(module):
        return LAYERS.index(module.split(".")[1]) if "." in module else -1

    upward = [(a, b) for a in MODULES for b in imports(a) if depth(b) < depth(a)]
    assert upward == []


def test_no_import_runs_in_a_circle():
    graph = {module: set(imports(module)) - {module} for module in MODULES}
    assert set(TopologicalSorter(graph).static_order()) >= MODULES.keys()
