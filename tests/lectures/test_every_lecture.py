"""What every saved notebook must satisfy."""

import importlib
import re

import nbformat
import pytest

from tools.save_notebooks import MOST_BYTES, NOTEBOOKS, code_digest

every_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def text_of(path, kind):
    cells = nbformat.read(path, as_version=4).cells
    return "\n".join(cell.source for cell in cells if cell.cell_type == kind)


@every_notebook
def test_saved_in_step_with_its_code(path):
    notebook = nbformat.read(path, as_version=4)
    advice = f"Run: python -m tools.save_notebooks notebooks/{path.name}"
    assert notebook.metadata.mclib.code_digest == code_digest(notebook), advice
    next(cell for cell in notebook.cells if cell.cell_type == "code").source += "\npass"
    assert notebook.metadata.mclib.code_digest != code_digest(notebook)


@every_notebook
def test_saved_clean(path):
    text = path.read_text(encoding="utf-8")
    nbformat.validate(nbformat.reads(text, as_version=4))
    assert len(text.encode()) <= MOST_BYTES
    assert not re.search(r'jupyter\.widget|"widgets"|iopub\.|site-packages|ipykernel_\d', text)
    assert '"output_type": "error"' not in text
    assert text.count('"image/jpeg": "') >= text_of(path, "code").count("explore(")
    assert '"alt": "A figure."' not in text


@every_notebook
def test_links_lead_somewhere(path):
    links = set(re.findall(r"\]\((\w+\.ipynb)\)", text_of(path, "markdown")))
    names = [other.name for other in NOTEBOOKS]
    assert links <= set(names)
    assert names[(names.index(path.name) + 1) % len(names)] in links
    if path == NOTEBOOKS[0]:
        assert links >= set(names[1:])


@pytest.mark.parametrize("path", NOTEBOOKS[1:], ids=lambda path: path.stem)
def test_has_the_parts_of_a_lecture(path):
    prose, code = text_of(path, "markdown"), text_of(path, "code")
    words = [word for word in prose.split() if word != "|"]  # formulas count, a table's bars do not
    assert 1200 <= len(words) <= 2700
    assert code.count("explore(") >= prose.count("**Predict") >= 2
    assert all(part in prose for part in ("## Exercises", "## Summary", "**Further reading"))
    module = importlib.import_module(f"mclib.exercises.{path.stem[3:]}")
    exercises = set(module.__all__) - set(getattr(module, "_FOR_OLD_NOTEBOOKS", ()))
    assert sorted(re.findall(r"exercises\.(\w+)\.check\(", code)) == sorted(exercises)
    assert len(exercises) >= 3
