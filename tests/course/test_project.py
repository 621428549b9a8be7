import ast
import subprocess
import sys
import tomllib

import pytest
import yaml

from tools.save_notebooks import ROOT

MAY_IMPORT = {
    "methods": {"numpy", "scipy", "mclib.methods"},
    "data": {"numpy", "mclib.data"},
    "models": {"numpy", "scipy", "mclib.methods", "mclib.models"},
    "ui": {"numpy", "matplotlib", "PIL", "mclib.methods", "mclib.ui"}
    | {"ipywidgets", "anywidget", "traitlets", "IPython"},
}
SHARED = set.union(*MAY_IMPORT.values())
MAY_IMPORT |= {layer: SHARED | {f"mclib.{layer}"} for layer in ("explorers", "exercises")}


def imported(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_imports_point_one_way(layer):
    allowed = MAY_IMPORT[layer] | sys.stdlib_module_names
    assert [
        (path.name, name)
        for path in (ROOT / "mclib" / layer).rglob("*.py")
        for name in imported(path)
        if "pyplot" in name or not any(f"{name}.".startswith(f"{ok}.") for ok in allowed)
    ] == []


def test_the_library_loads_no_graphics():
    code = "import mclib, sys; print({'matplotlib', 'ipywidgets'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_start_needs_only_the_standard_library():
    assert {
        name.partition(".")[0] for name in imported(ROOT / "start.py")
    } <= sys.stdlib_module_names


def test_conda_gets_the_same_course():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    conda = yaml.safe_load((ROOT / "environment.yml").read_text(encoding="utf-8"))
    python = f"python{project['requires-python']}"
    assert conda["dependencies"] == [python, *project["dependencies"], "pip", {"pip": ["-e ."]}]
