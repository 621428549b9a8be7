"""A learner's copy of the released notebooks, with right answers, works on today's package."""

import io
import json
import subprocess
import sys
import zipfile

import nbformat
import pytest

from tools.save_notebooks import NOTEBOOKS, ROOT, run

pytestmark = pytest.mark.released

RELEASE = "b37301c"
SOLUTIONS = """
import importlib, json, pathlib
def solutions(topic):
    module = importlib.import_module(f"mclib.exercises.{topic}")
    return {name: getattr(module, name).solution().code for name in module.__all__}
print(json.dumps({p.name: solutions(p.stem[3:]) for p in pathlib.Path("notebooks").iterdir()}))
"""
ANSWER = """
from mclib.ui import mistakes, supervision
supervision.LIMIT_SECONDS = 100
feedback = exercises.{name}.check(mistakes.answer_of({code!r}))
assert feedback.passed, feedback
"""


@pytest.fixture(scope="module")
def release(tmp_path_factory):
    """The release's folder, and the solutions that it showed for each notebook."""
    folder = tmp_path_factory.mktemp("release")
    command = ["git", "archive", "--format=zip", RELEASE, "mclib", "notebooks"]
    zipfile.ZipFile(io.BytesIO(subprocess.check_output(command, cwd=ROOT))).extractall(folder)
    return folder, json.loads(
        subprocess.check_output([sys.executable, "-c", SOLUTIONS], cwd=folder)
    )


@pytest.mark.parametrize("name", [path.name for path in NOTEBOOKS if int(path.name[:2]) <= 24])
def test_it_runs_and_its_solutions_pass(name, release, tmp_path):
    folder, solutions = release
    notebook = nbformat.read(folder / "notebooks" / name, as_version=4)
    checks = [ANSWER.format(name=key, code=code) for key, code in solutions[name].items()]
    checks.append("from mclib.ui.explorer import SHOWN; assert not any(e.error for e in SHOWN)")
    notebook.cells += map(nbformat.v4.new_code_cell, checks)
    run(notebook, tmp_path)  # raises the error of any cell
    assert all(cell.execution_count for cell in notebook.cells[-len(checks) :])
