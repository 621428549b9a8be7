"""Add the names that users can rely on today to the list of released names. Run it at a release.

They are those in an `__all__`, and those that the lectures' cells and shown solutions use.
"""

import argparse
import ast
import dataclasses
import importlib
import inspect
import json
import pkgutil
import sys
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import mclib
from tools.released_names import (
    LIST,
    breaks,
    find,
    is_ours,
    members,
    read_list,
    result_class,
    user_signature,
    write_list,
)
from tools.save_notebooks import ROOT


def _parameters(module: str, name: str) -> str:
    found = find(module, name)
    if not callable(found) or (inspect.isclass(found) and issubclass(found, Exception)):
        return ""
    parts: list[str] = []
    for p in user_signature(found).parameters.values():
        if p.kind is p.KEYWORD_ONLY and "*" not in parts:
            parts.append("*")
        word = {"POSITIONAL_ONLY": "_", "VAR_KEYWORD": f"**{p.name}"}.get(p.kind.name, p.name)
        parts.append(word if p.default is p.empty else f"{word}=")
    return f"({', '.join(parts)})"


def _learners_code(notebook: Path) -> list[ast.AST]:
    """Return every node of a lecture's cells and of its solutions."""
    cells = json.loads(notebook.read_text(encoding="utf-8"))["cells"]
    sources = ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]
    exercises = importlib.import_module(f"mclib.exercises.{notebook.stem[3:]}")
    sources += [getattr(exercises, name).solution().code for name in exercises.__all__]
    return [node for source in sources for node in ast.walk(ast.parse(source))]


def _names_used(nodes: list[ast.AST]) -> Iterator[tuple[str, str]]:
    """Yield the module and the name of everything that this code takes from the package."""
    imported: dict[str, str] = {}
    for node in nodes:
        if isinstance(node, ast.Import | ast.ImportFrom):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            imported |= {alias.asname or alias.name: prefix + alias.name for alias in node.names}
    paths = set(imported.values())
    for node in nodes:
        if isinstance(node, ast.Attribute) and ast.unparse(node.value) in imported:
            paths.add(f"{imported[ast.unparse(node.value)]}.{node.attr}")
    modules = _modules()
    for path in paths - modules:
        module, _, name = path.rpartition(".")
        if module in modules:
            yield module, name


def _modules() -> set[str]:
    found = {module.name for module in pkgutil.walk_packages(mclib.__path__, "mclib.")}
    return found - {"mclib.__main__"} | {"mclib"}


def names_today() -> dict[str, set[str]]:
    """Return the names by module. Of a class outside `__all__`, only attributes in use count."""
    exported = {
        (module, name)
        for module in _modules()
        for name in getattr(importlib.import_module(module), "__all__", ())
    }
    lectures = [_learners_code(path) for path in (ROOT / "notebooks").glob("*.ipynb")]
    used = {pair for nodes in lectures for pair in _names_used(nodes)}
    in_use = {node.attr for nodes in lectures for node in nodes if isinstance(node, ast.Attribute)}
    public = [found for pair in exported if inspect.isclass(found := find(*pair))]
    described: list[type] = []

    names = defaultdict(set)
    for module, name in sorted(exported) + sorted(used - exported):
        names[module].add(name)
        found = find(module, name)
        if inspect.isclass(found):
            if found not in described:  # once, though it may be in two lists
                described.append(found)
                kept = members(found) if found in public else members(found) & in_use
                if dataclasses.is_dataclass(found):
                    kept -= set(user_signature(found).parameters)
                names[module] |= {f"{name}.{member}" for member in kept}
            continue
        kind, owner = (
            (result_class(found), f"{name}()") if inspect.isfunction(found) else (type(found), name)
        )
        if is_ours(kind) and kind not in public:
            names[module] |= {f"{owner}.{member}" for member in members(kind) & in_use}
    return names


def main(arguments: list[str] | None = None) -> int:
    argparse.ArgumentParser(description=__doc__).parse_args(arguments)
    names = read_list(LIST.read_text(encoding="utf-8"))
    if broken := list(breaks(names)):
        print("Mend these first:", *broken, sep="\n  ", file=sys.stderr)
        return 1
    for module, today in names_today().items():
        known = today | set(names.get(module, ()))
        names[module] = {name: _parameters(module, name) for name in known}
    LIST.write_text(write_list(names), encoding="utf-8")
    return 0


if __name__ == "__main__":
    sys.exit(main())
