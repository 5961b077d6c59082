"""The labs as files, and as a student runs them."""

import ast
import re

import nbformat
import pytest
from helpers import LABS, PROJECT, course_copy, model_answer_to, read_lab, role
from nbclient import NotebookClient
from nbformat.v4 import new_code_cell

from labchecks.course import COURSE
from labgrader import exercises
from labgrader.authoring.build import build
from labgrader.files import notebook_path
from labgrader.records.mark import FUNCTIONS, Kind
from labgrader.systems import CourseError
from labsupport import performances


def test_notebooks_are_in_step_with_solutions():
    assert build(COURSE, write=False).stale == []
    assert not any(lab.data_files(lab.text) for lab in COURSE.labs.values())
    assert list(exercises.BY_LAB) == LABS


@pytest.mark.slow
def test_build_notices_a_change_and_keeps_the_release_if_it_fails(tmp_path):
    solutions, notebooks, lab = tmp_path / "solutions", tmp_path / "notebooks", LABS[0]
    course = course_copy(tmp_path, [lab], ["solutions"])
    (solutions / lab / "paired.py").write_text("a copy of the solutions")
    assert build(course, write=False).stale == [lab] and not notebooks.exists()
    assert build(course) == ([lab], [solutions / lab / "paired.py"])
    assert [path.name for path in (notebooks / lab).iterdir()] == [f"{lab}.ipynb"]

    source = notebook_path(solutions, lab)
    source.write_text(source.read_text("utf-8").replace("### END SOLUTION", ""), "utf-8")
    with pytest.raises(CourseError, match="needs one `END SOLUTION`"):
        build(course)
    assert read_lab(notebooks, lab) == read_lab(COURSE.notebooks, lab)


@pytest.mark.parametrize("lab", LABS)
def test_the_release_holds_no_solution_text(lab):
    source, released = read_lab(COURSE.solutions, lab), read_lab(COURSE.notebooks, lab)
    text = "\n".join(cell.source for cell in released.cells)
    assert not re.search("SOLUTION|Rubric", text)
    for model, cell in zip(source.cells, released.cells, strict=True):
        if role(cell).get("solution") and cell.cell_type == "markdown":
            assert cell.source == "YOUR ANSWER HERE"
            assert "**Rubric.**" in model.source and model.source[:60] not in text
        elif role(cell).get("solution"):
            docstring, *body = ast.parse(cell.source).body[-1].body
            assert isinstance(docstring.value, ast.Constant)
            assert [ast.unparse(statement) for statement in body] == ["raise NotImplementedError()"]
            assert re.search("BEGIN SOLUTION(.*)### END", model.source, re.S)[1].strip() not in text


@pytest.mark.parametrize("lab", LABS)
def test_a_lab_has_the_parts_of_a_lesson(lab):
    notebook = read_lab(COURSE.solutions, lab)
    nbformat.validate(notebook)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    checks = [(c.id, c.source, role(c)["points"]) for c in code if role(c).get("grade")]
    assert checks == [
        (f"{e.name}-check", f'check("{e.name}", {e.name})', e.max_points)
        for e in exercises.BY_LAB[lab]
    ]
    assert all(role(cell)["grade_id"] == cell.id for cell in notebook.cells if role(cell))
    assert not any(cell.outputs or cell.execution_count for cell in code)
    text = "\n".join(cell.source for cell in notebook.cells)
    for part in ("**Time:**", "play(", "explore(", "**Predict", "**Rubric.**"):
        assert part in text
    assert "MATLAB" in text or lab == PROJECT
    assert any(cell.get("attachments") for cell in notebook.cells[:3]), "it opens with a diagram"
    for cell in code:
        assert cell.source.startswith("# ") or not cell.metadata.get("jupyter"), cell.id
    for cell in notebook.cells:
        if role(cell).get("grade") and role(cell)["solution"]:
            assert f'model_answer("{cell.id}")' in text
    if lab not in (LABS[0], PROJECT):
        assert len(COURSE.labs[lab].text.of(Kind.CHALLENGE)) == 1
        experiment = COURSE.labs[lab].text.named[f"lab{lab[:2]}-q3"]
        assert COURSE.labs[lab].wordings(experiment.prompt)[0].startswith("## Your experiment")
        assert "\n## Challenge" in text and "\n## Further reading" in text
    if "04" <= lab < PROJECT:
        assert any(f'"{p.name}"' in text for p in performances()), "it meets a real performance"


@pytest.mark.parametrize("lab", LABS)
def test_the_start_page_and_the_readme_give_the_labs_own_time(lab):
    stated = re.search(
        r"\*\*Time:\*\* (.+? (?:minutes|hours))", read_lab(COURSE.notebooks, lab).cells[0].source
    )[1]
    for page in (COURSE.start_page, COURSE.root / "README.md"):
        assert re.search(rf"{lab}\.ipynb\) \|.*\| {stated} \|", page.read_text("utf-8"))
    number, unit = stated.replace("½", ".5").split()
    needs_a_break = float(number) > (2 if unit == "hours" else 120)
    text = notebook_path(COURSE.notebooks, lab).read_text("utf-8")
    assert "**A good place to stop.**" in text or not needs_a_break


def test_the_grade_ids_of_the_releases_are_all_still_there():
    """Gradebooks and worked notebooks depend on these, and on their points."""
    lines = (COURSE.root / "tests" / "grade_ids.txt").read_text().splitlines()
    found = {
        f"{lab.name} {name} {'-' if (points := text.cells[name].points) is None else points}"
        for lab in COURSE.labs.values()
        for text in lab.texts
        for name in text.graded
    }
    assert set(lines) == found


@pytest.mark.parametrize("lab", COURSE.labs.values(), ids=lambda lab: lab.name)
def test_every_text_of_a_lab_has_the_same_maximum_and_its_own_rubrics(lab):
    assert len({text.max_points(Kind.EXERCISE, Kind.QUESTION) for text in lab.texts}) == 1
    for text in lab.texts:
        assert all("**Rubric.**" in lab.model_answer(i.name, text) for i in text.of(Kind.QUESTION))


UNCROPPED = "%config InlineBackend.print_figure_kwargs = {'bbox_inches': None}"  # twice as fast
AWKWARD_UPLOADS = """
import gc
from labsupport.display.explorer import Explorer

for explorer in [item for item in gc.get_objects() if type(item) is Explorer]:
    for control in explorer.controls.values():
        for upload in (np.zeros(50_000), np.array([0.1, -0.2, 0.1])) * hasattr(control, "uploads"):
            control.start.value = 0
            control.x = upload
            explorer.redraw()
            assert "cannot be drawn" not in explorer.below.value, explorer.below.value
"""


def check_outputs(lab, cells, status, whose):
    outputs = [output for cell in cells for output in cell.get("outputs", [])]
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []
    shown = [output for output in outputs if "data" in output]
    records = [output.metadata["labsupport"] for output in shown if "labsupport" in output.metadata]
    assert [record["status"] for record in records] == [status] * len(
        COURSE.labs[lab].text.of(*FUNCTIONS)
    )
    choices = [o.data["text/plain"] for o in shown if o.data["text/plain"].startswith("Using ")]
    assert choices and all(choice.startswith(whose) for choice in choices)
    widgets = [o for o in shown if "application/vnd.jupyter.widget-view+json" in o.data]
    assert widgets and all("image/png" in widget.data for widget in widgets)


@pytest.mark.slow
@pytest.mark.parametrize("lab", LABS)
def test_run_all_of_a_solved_lab(lab):
    notebook = read_lab(COURSE.solutions, lab)
    experiments = [cell for cell in notebook.cells if cell.id.endswith("-work")]
    for cell in experiments:  # the model answer holds the code
        model = model_answer_to(cell.id.removesuffix("-work"))
        cell.source = "\n".join(re.findall(r"(?s)```python\n(.*?)```", model))
    notebook.cells = [new_code_cell(UNCROPPED), *notebook.cells]
    notebook.cells.append(new_code_cell(AWKWARD_UPLOADS))
    place = {"metadata": {"path": COURSE.solutions / lab}}
    NotebookClient(notebook, timeout=300, resources=place).execute()
    check_outputs(lab, notebook.cells, "passed", "Using your")
    for cell in experiments:
        assert any("image/png" in output.get("data", {}) for output in cell.outputs), "it plots"
    assert len(nbformat.writes(notebook).encode()) < 6e6, "it can be handed in"
    for cell in notebook.cells:
        shown = [output.data for output in cell.get("outputs", []) if "data" in output]
        page = "".join(data.get("text/html", "") for data in shown)
        texts = re.findall(r'<img alt="Figure\. ([^"]+)"', page)
        assert len(texts) == sum("image/png" in data for data in shown), cell.id
        assert all(re.search("[A-Za-z]{3}", re.sub("Across|Up", "", t)) for t in texts), cell.id
        assert len(re.findall('<audio [^>]*aria-label="[^"]', page)) == page.count("<audio")


@pytest.mark.slow
def test_run_all_of_the_untouched_labs_on_colabs_versions(colab):
    """To save time they share a kernel, and their figures are made but not rendered."""
    labs = {lab: read_lab(COURSE.notebooks, lab).cells for lab in LABS}
    cells = [new_code_cell("%config InlineBackend.figure_formats = set()")]
    for lab, own in labs.items():
        move = f"%reset -f\n__import__('os').chdir({str(COURSE.notebooks / lab)!r})"
        cells += [new_code_cell(move), *own]
    notebook = read_lab(COURSE.notebooks, LABS[0])
    notebook.cells = cells
    colab.run_all(notebook, COURSE.notebooks)
    for lab, own in labs.items():
        check_outputs(lab, own, "not started", "Using the reference")
