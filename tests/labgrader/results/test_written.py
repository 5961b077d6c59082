"""What counts as a written answer, and how the formgrader and the feedback page show it."""

import json
import random

import pytest
from bs4 import BeautifulSoup
from helpers import LABS, rebuild, writings
from nbconvert.filters.markdown_mistune import IPythonRenderer, MarkdownWithMath
from nbgrader.utils import determine_grade
from submissions import SECOND, File, Notebook, grades, mark_with, received
from written_class import (
    BLANK,
    FIRST_QUESTION,
    SECOND_QUESTION,
    answered,
    full_marks,
    illustrated,
    png,
    with_output,
)

from labchecks.course import COURSE
from labgrader.notebook.student_notebook import StudentNotebook
from labgrader.notebook.written import WrittenAnswer
from labgrader.results.autograded_notebook import _text_cell
from labgrader.results.markup import PAGES, as_html
from labgrader.submissions import download

Q = FIRST_QUESTION


def rebuilt(notebook):
    submission = received(notebook)
    cells = rebuild(
        StudentNotebook(submission.cells, COURSE.labs[SECOND]), full_marks(submission)
    ).cells
    return {cell.id: cell for cell in cells}


def soup(html):
    return BeautifulSoup(html, "html.parser")


def in_formgrader(cell):
    renderer = IPythonRenderer(escape=False, attachments=cell["attachments"])
    return soup(MarkdownWithMath(renderer).render(cell["source"]))


def pictures(page):
    return [img["src"].partition("base64,")[2] for img in page.find_all("img")]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda n: n.add(Q, 'answer = "It lands on 440 Hz."'), "It lands on 440 Hz."),
        (lambda n: n.add(Q, '"""It lands on 440 Hz."""'), "It lands on 440 Hz."),
        (lambda n: n.add(Q, "# It lands on\n# 440 Hz."), "It lands on\n440 Hz."),
        (lambda n: n.add(Q, "import math\n# It is 440."), "It is 440."),
        (lambda n: n.add("written-question", "print(4410 - 3970)"), "4410 - 3970"),
        (lambda n: with_output(n, Q, "print(f)", "440\n"), "440"),
        (lambda n: with_output(n, Q, "", "440\n"), "440"),
        (lambda n: with_output(n, Q, "print(f)", "```\n\x1b[31m440\x1b[0m"), "```\n440"),
        (lambda n: with_output(n.delete(Q), "written-question", "f", "440").strip(), "440"),
        (lambda n: n.set(Q, cell_type="code", source="x = 2 * 3 * 4"), "2 * 3 * 4"),
        (
            lambda n: n.append("written-question", "Mine.").set(
                "written-question", cell_type="code"
            ),
            "Mi",
        ),
    ],
)
def test_a_code_cell_under_a_question_waits_for_the_marker(change, words):
    cells = rebuilt(change(answered()))
    assert determine_grade(cells[Q])[0] is None and words in in_formgrader(cells[Q]).get_text()
    assert determine_grade(cells[SECOND_QUESTION])[0] == 0


@pytest.mark.parametrize("damage", [lambda notebook: notebook, Notebook.strip])
def test_an_experiment_reaches_the_marker_with_its_code_and_plot(damage):
    outputs = [{"output_type": "display_data", "data": {"image/png": png(7)}}]
    notebook = answered(second="Order 34 is enough.")
    notebook.set(f"{SECOND_QUESTION}-work", source="plt.plot(orders, levels)", outputs=outputs)
    cells = rebuilt(damage(notebook))
    page = in_formgrader(cells[SECOND_QUESTION])
    assert "plt.plot(orders" in page.get_text() and "Order 34" in page.get_text()
    assert pictures(page) == [png(7)] and determine_grade(cells[Q])[0] == 0


def test_two_cells_that_print_the_same_both_show_it():
    notebook = with_output(with_output(answered(), Q, "alias(440)", "440"), Q, "alias(3970)", "440")
    assert rebuilt(notebook)[Q].source.count("```\n440\n```") == 2


def rewrap(notebook):
    source = notebook.cell("written-question")["source"]
    return notebook.set("written-question", source=source.replace(". ", ".\n"))


@pytest.mark.parametrize(
    "change",
    [
        lambda n: n,
        rewrap,
        lambda n: n.add(Q, " \n"),
        lambda n: n.set(Q, cell_type="code"),
        lambda n: with_output(n, Q, 'hint("decimate")', "Hint 1 of 2: ..."),
        lambda n: n.add(Q, "def decimate(x, factor):\n    return x[::factor]"),
        lambda n: with_output(n, "decimate-check", "print(1)", "1"),
        lambda n: n.add(Q, "pip install librosa").add("title", "cd my labs"),
        lambda n: n.add("summary", "Name: Ann Example\nStudent ID: 17", "markdown"),
        lambda n: n.add("summary", "def broken(:"),
    ],
)
def test_an_untouched_question_gets_zero_at_once(change):
    cells = rebuilt(change(answered()))
    assert [determine_grade(cells[name])[0] for name in (Q, SECOND_QUESTION)] == [0, 0]


@pytest.mark.parametrize("lab", LABS)
def test_no_release_that_was_only_run_holds_an_answer(lab):
    for data in COURSE.labs[lab].files:
        notebook = Notebook(lab)
        notebook.cells[:] = json.loads(data)["cells"]
        for cell in notebook.cells:
            cell["outputs"] = [{"output_type": "stream", "text": "12 dB"}]
        answers, others = writings(StudentNotebook(received(notebook).cells, COURSE.labs[lab]))
        assert answers and not any(answer.text for answer in answers.values()) and not others


def test_pictures_reach_the_formgrader_and_the_feedback_page_however_they_came(graded):
    assert grades(graded, "to_mark", "total")["example-b", SECOND] == ("1", "")
    cells = rebuilt(illustrated())
    feedback = soup(next(graded.glob("feedback/example-b/*/*.html")).read_text("utf-8"))
    for page in (in_formgrader(cells[Q]), feedback):
        assert pictures(page) == [png(width) for width in range(1, 6)]
        text = page.get_text().replace("\u2060", "")
        assert "<img src=x" in text and "A picture is missing" in text and BLANK not in text
    assert feedback.select_one("math msup").get_text() == "x2"
    assert [output.text for output in list(cells.values())[-1].outputs] == ["7 cents"]


@pytest.mark.parametrize(
    ("text", "selector", "words"),
    [
        ("**so**", "strong", "so"),
        ("- a\n- b", "ul li", "a"),
        ("| f |\n|---|\n| 440 |", "table td", "440"),
        ("`a<b`", "code", "a<b"),
        ("f<sub>s</sub>", "sub", "s"),
        ("<div>\n*so*\n</div>", "em", "so"),
        ("# Total: 9 of 9", "p b", "Total: 9 of 9"),
        ("[a book](https://example.org/b)", "p", "a book (https://example.org/b)"),
        (r"$a_1 * b_2 * c$", "math msub", "a1"),
        (r"$a<b$", "math", "a<b"),
        (r"$$\frac{\pi}{2}$$", "math[display=block] mfrac", "π2"),
        (r"\begin{equation}\sqrt{2}\end{equation}", "math msqrt", "2"),
        ("$$\\begin{aligned}a &= 1\\\\\nb &= 2\\end{aligned}$$", "mtr + mtr", "b=2"),
        (r"$x^$", "code", "x^"),
        ("x" * 60_000, "pre", "x" * 60_000),
    ],
    ids=lambda value: value[:20],
)
def test_markdown_and_maths_are_rendered(text, selector, words):
    assert soup(as_html(text)).select_one(selector).get_text() == words


def test_the_stars_of_a_product_are_no_emphasis():
    page = soup(str(PAGES.filters["markdown"]("It is 55*2**(1/12), *not* 58.")))
    assert "55*2**(1/12)" in page.get_text() and page.em.get_text() == "not"


def test_gits_conflict_marks_are_named(worker):
    conflict = "<<<<<<< HEAD\nx = 1\n=======\nx = 2\n>>>>>>> main"
    marked = mark_with(worker, Notebook().append("decimate-answer", conflict))
    assert "conflict marks" in str(marked.marks) + str(marked.repairs)
    file = File(("a.ipynb",), data=Notebook().data().replace(b"{", f"{{\n{conflict}\n".encode(), 1))
    assert "conflict marks" in str(download.read(COURSE, file).notes)


def test_no_mixture_of_markup_gives_a_script_a_link_or_a_remote_picture():
    pieces = [
        *("<script>run()</script>", "<img src=x onerror=run()>", "<style>", "<!--", "&lt;b&gt;"),
        *("![", "[", "](", "](http://example.org/a)", "](attachment:a)", ")", "\\", '"', "!"),
        *("$", "$$", r"\text{", r"\href{http://example.org}{a}", r'\color{red" onclick="a}', "}"),
        *(r"\style{position:fixed}{a}", "```", "`", "\n", "\n\n", "> ", "|", "[a]: //example.org"),
        *("![a](attachment:a)", r"$\text{</math><b onclick=a>}$", r"![a\](attachment:a)", "![a]"),
    ]
    rng, attached = random.Random(1), {"a": {"image/png": f'{png(1)}" onerror="run()'}}
    for _ in range(400):
        writing = WrittenAnswer()
        writing.add("".join(rng.choices(pieces, k=rng.randint(1, 9))), attached)
        page = soup(as_html(writing.text, writing.pictures))
        assert not page.select("a, [href], [style]"), writing.text
        for tag in [*page.find_all(), *in_formgrader(_text_cell(writing)).find_all()]:
            assert tag.name not in ("script", "style"), writing.text
            assert not any(name.startswith("on") for name in tag.attrs), writing.text
            assert tag.get("src", "data:image/png").startswith("data:image/png"), writing.text
