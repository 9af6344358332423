"""Imports point one way."""

import ast
from pathlib import Path

PACKAGE = Path(__file__).parent.parent / "sage_lsep"
LAYERS = (
    "runtime field pde geometry reading integrals separation motion obstructions families pictures printing "
    "certificates results hamiltonian poisson catalog cli"
).split()


def test_imports_point_down():
    for path in PACKAGE.rglob("*.py"):
        parts = path.relative_to(PACKAGE).with_suffix("").parts
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if parts[0] in LAYERS and isinstance(node, ast.ImportFrom) and node.level == len(parts) and node.module:
                assert LAYERS.index(node.module.split(".")[0]) < LAYERS.index(parts[0]), f"{path} imports {node.module}"
