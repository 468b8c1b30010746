#!/usr/bin/env python3
"""Fails if neighbours in the source tree use each other in a circle: C++ folders, or Python modules."""

import ast
import re
import sys
from collections import defaultdict
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

SOURCE = Path(__file__).parents[2] / "src"
INCLUDE = re.compile(r'#\s*(?:include|define HWY_TARGET_INCLUDE) "([^"]+)"')

Place = tuple[str, ...]


def cpp_uses(source: Path) -> Iterator[tuple[Place, Place]]:
    """The loose files of a folder count as one layer of it."""
    for file in source.rglob("*.[ch]pp"):
        for name in INCLUDE.findall(file.read_text()):
            if (source / name).exists():
                yield (*file.parent.relative_to(source).parts, "*"), (*Path(name).parent.parts, "*")


def python_uses(source: Path) -> Iterator[tuple[Place, Place]]:
    for file in source.rglob("*.py"):
        user = file.relative_to(source).with_suffix("").parts
        for node in ast.walk(ast.parse(file.read_text())):
            if isinstance(node, ast.ImportFrom) and node.level:
                package = user[: -node.level]
                for name in [node.module] if node.module else [alias.name for alias in node.names]:
                    yield user, (*package, *name.split("."))


def cycle_in(source: Path) -> list[str]:
    uses = defaultdict(set)
    for user, used in (*cpp_uses(source), *python_uses(source)):
        # A use is between the two neighbours at which the paths part.
        depth = next((i + 1 for i, (a, b) in enumerate(zip(user, used, strict=False)) if a != b), None)
        if depth:
            uses["/".join(user[:depth])].add("/".join(used[:depth]))
    try:
        TopologicalSorter(uses).prepare()
    except CycleError as error:
        return error.args[1][::-1]
    return []


if __name__ == "__main__":
    if cycle := cycle_in(Path(sys.argv[1]) if sys.argv[1:] else SOURCE):
        sys.exit(f"These use each other in a circle: {' -> '.join(cycle)}. Move what they share below them.")
