import re
from itertools import pairwise

import nbclient
import nbformat
import pytest
from support import ROOT

FOLDED = r'<details class="answer">\n<summary>Answer</summary>\n\n.+\n\n</details>'
each_notebook = pytest.mark.parametrize(
    "path", sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda path: path.stem
)


def outputs(notebook):
    return [output for cell in notebook.cells for output in cell.get("outputs", ())]


def prose(notebook):
    return "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")


@each_notebook
def test_a_notebook_runs_and_is_stored_with_its_pictures(path):
    notebook = nbformat.read(path, as_version=4)
    assert any("image/png" in output.get("data", ()) for output in outputs(notebook))
    assert not any(output.get("name") == "stderr" for output in outputs(notebook))
    client = nbclient.NotebookClient(notebook, timeout=250)
    # Its stand-in for a widget's output writes to the socket that it waits on, and can then sleep
    # until the timeout. Without it, an error under a slider also shows among the outputs.
    client.comm_open_handlers["jupyter.widget"] = lambda message: None
    client.execute()
    assert "error" not in [output.output_type for output in outputs(notebook)]
    assert any("image/png" in output.get("data", ()) for output in outputs(notebook))


@each_notebook
def test_a_notebook_opens_with_a_question(path):
    cells = nbformat.read(path, as_version=4).cells
    assert re.match(r"# .+\n\n\*\*.+\?\*\*\n", cells[0].source)


@each_notebook
def test_an_exercise_leaves_an_empty_cell_and_folds_its_answer(path):
    cells = nbformat.read(path, as_version=4).cells
    exercises = [cells[i : i + 6] for i, cell in enumerate(cells) if "### Exercise " in cell.source]
    assert len(exercises) >= 2
    for question, attempt, words, fold, code, following in exercises:
        assert "Answer" not in question.source
        assert (attempt.cell_type, attempt.source, attempt.outputs) == ("code", "", [])
        assert re.fullmatch(FOLDED, words.source, flags=re.DOTALL)
        # JupyterLab folds all that lies between this heading and the next. A cell folded on its own
        # would show the first line of its output, and all of it once it is run.
        assert fold.source == "#### The answer in code"
        assert fold.metadata == {"jp-MarkdownHeadingCollapsed": True, "tags": ["remove-cell"]}
        assert re.match("##+ ", following.source)
        assert code.metadata == {"tags": ["hide-cell"]}  # the site's fold. The cell still runs.
        assert code.outputs


def test_each_notebook_links_to_the_next():
    paths = sorted(ROOT.glob("notebooks/*.ipynb"), key=lambda path: int(path.name.split("-")[0]))
    for path, following in pairwise(paths):
        assert f"]({following.name})" in nbformat.read(path, as_version=4).cells[-1].source


@each_notebook
def test_a_notebook_has_headings_and_links_that_the_site_can_render(path):
    text = prose(nbformat.read(path, as_version=4))
    levels = [len(marks) for marks in re.findall(r"^(#+) ", text, flags=re.MULTILINE)]
    assert levels.count(1) == 1
    assert all(levels[i] <= levels[i - 1] + 1 for i in range(1, len(levels)))
    for link in re.findall(r"\]\(([^)]+)\)", text):
        assert (path.parent / link).is_file(), link
