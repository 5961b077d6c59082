"""`model_answer` shows a written question's answer only to a student who has their own."""

import json
import sys
from types import SimpleNamespace

import pytest
from helpers import LABS, course_copy, model_answer_to, read_lab, written_answers
from IPython.core.formatters import DisplayFormatter
from submissions import FIRST, SECOND, Notebook, received, write_files
from written_class import BLANK, answered, png, with_output
from written_class import FIRST_QUESTION as Q
from written_class import SECOND_QUESTION as OTHER

from labchecks.course import COURSE
from labgrader import model_answer, solution
from labgrader.course import ADDRESS_VARIABLE
from labgrader.notebook.student_notebook import StudentNotebook
from labgrader.records.mark import Kind
from labgrader.student import hints

MODEL = next(cell.source for cell in read_lab(COURSE.solutions, SECOND).cells if cell.id == Q)
CALL, PATH = f'model_answer("{Q}")', f"{SECOND}/{SECOND}.ipynb"


@pytest.fixture
def ask(tmp_path, monkeypatch, capsys):
    monkeypatch.delenv("JPY_SESSION_NAME", raising=False)

    def ask(files, folder=SECOND, function=model_answer):
        (write_files(tmp_path, files) / folder).mkdir(exist_ok=True)
        monkeypatch.chdir(tmp_path / folder)
        function(Q)
        return capsys.readouterr().out

    return ask


@pytest.mark.parametrize("function", [model_answer, solution])
def test_it_comes_with_its_rubric_once_that_question_is_answered(ask, function):
    said = ask({PATH: answered(second="Mine.")}, function=function)
    assert "Write your own answer first" in said and "save" in said and "Rubric" not in said
    assert MODEL in ask({PATH: answered("Mine.")}, function=function) and "**Rubric.**" in MODEL


def test_the_answer_may_be_wherever_the_grader_finds_it(ask):
    for notebook in (
        answered().add(Q, "Mine.", "markdown").strip(),
        answered().append("written-question", "Mine."),
        answered().add(Q, f"# It lands on 440 Hz.\n{CALL}"),
        answered("![](attachment:a.png)").set(Q, attachments={"a.png": {"image/png": png(1)}}),
    ):
        assert MODEL in ask({PATH: notebook})


@pytest.mark.parametrize(
    ("path", "folder"), [(f"{SECOND}/mine.ipynb", SECOND), (PATH, FIRST), (PATH, ".")]
)
def test_the_notebook_is_found_under_another_name_and_from_another_lab(ask, path, folder):
    assert MODEL in ask({path: answered("Mine.")}, folder)


def test_the_running_notebook_is_found_outside_the_folder(ask, tmp_path, monkeypatch):
    files = {PATH: b"{", f"{SECOND}/a.ipynb": Notebook(FIRST), "far/b.ipynb": answered("Mine.")}
    files[f"{SECOND}/{SECOND}-before-update-1.ipynb"] = answered("Mine.")
    assert f"no readable `{SECOND}`" in ask(files)
    with monkeypatch.context() as jupyter:
        jupyter.setenv("JPY_SESSION_NAME", str(tmp_path / "far/b.ipynb"))
        assert MODEL in ask({})
    with monkeypatch.context() as named:
        named.setenv("LABSUPPORT_FOLDER", str(tmp_path / "far"))
        assert MODEL in ask({})
    colab = SimpleNamespace(blocking_request=lambda *_, **__: {"ipynb": answered("Mine.")})
    monkeypatch.setitem(sys.modules, "google.colab._message", colab)
    assert MODEL in ask({})


def test_the_kit_has_none_and_grading_shows_none(ask, tmp_path, monkeypatch):
    with monkeypatch.context() as grading:
        grading.setenv("NBGRADER_EXECUTION", "autograde")
        assert ask({PATH: answered("Mine.")}) == ""
    kit = course_copy(tmp_path / "kit", [SECOND], ["notebooks"])
    monkeypatch.setenv(ADDRESS_VARIABLE, kit.address)
    assert ask({}).startswith("No model answers: this is the kit")


def test_a_wrong_name_gets_the_right_ones():
    with pytest.raises(ValueError, match=f"nearest name is '{Q}'.* in order: {Q}, {OTHER}"):
        model_answer("lab01-swop")
    with pytest.raises(ValueError, match="nearest name is 'decimate'"):
        solution("decimat")
    with pytest.raises(TypeError, match="in quotes"):
        model_answer(1)


def test_every_question_has_one():
    for lab in LABS:
        for item in COURSE.labs[lab].text.of(Kind.QUESTION):
            assert "**Rubric.**" in model_answer_to(item.name)


def written(notebook):
    return written_answers(StudentNotebook(received(notebook).cells, COURSE.labs[SECOND]))


def test_a_call_is_no_answer():
    for call in (
        CALL,
        f"{BLANK}\n\n`{CALL}`",
        f"  {CALL};  # to compare",
        f"# {CALL}",
        f"labgrader.solution('{Q}')",
        f"from labgrader import model_answer; {CALL}",
        f'model_answer(\n    name="{Q}",\n)',
        f"model_answer({Q})",
        f"{CALL}\nmodel_answer('{OTHER}')",
    ):
        for notebook in (answered(call), answered().add(Q, call)):
            assert written(notebook) == ({Q: "", OTHER: ""}, []), call
    for call in (f"print({CALL})", f"from labgrader import model_answer\n{CALL}"):
        assert written(with_output(answered(), Q, call, "None")) == ({Q: "", OTHER: ""}, [])


def test_a_students_own_function_may_be_called_solution():
    assert "440" in written(with_output(answered(), Q, "print(solution())", "440"))[0][Q]


def test_it_is_shown_as_markdown_and_is_not_saved_as_the_students_work(ask, monkeypatch):
    shown = []
    monkeypatch.setattr(hints, "in_notebook", lambda: True)
    monkeypatch.setattr("IPython.display.display", shown.append)
    for text in (BLANK, "Mine."):
        ask({PATH: answered(text)})
    outputs = [{"data": DisplayFormatter().format(item)[0]} for item in shown]
    assert outputs[-1]["data"]["text/markdown"] == MODEL and "own answer first" in str(outputs[0])

    notebook = with_output(answered(), Q, f"print(4410 - 3970)\n{CALL}", "440")
    alone = written(with_output(answered(), Q, "print(4410 - 3970)", "440"))
    notebook.cells[notebook.index(Q) + 1]["outputs"] += json.loads(json.dumps(outputs))
    assert written(notebook) == alone and "440" in alone[0][Q]
