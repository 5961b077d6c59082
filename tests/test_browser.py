"""What a student and an instructor click through, in a real browser."""

import re
import shlex

import numpy as np
import pytest
import soundfile
from browser import AWKWARD, CHROMIUM, accessible, microphone_flags, run_all, served
from helpers import sine
from submissions import FIRST, Notebook, table, write_files

from labgrader.cli import main

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not CHROMIUM, reason="needs chromium on the PATH"),
]


def check_without_sight(page, lab):
    """Every control and picture has a name, and a slider states the value that it shows."""
    lab.locator(".jp-OutputArea").evaluate_all("all => all.forEach((e, n) => e.id = `shown-${n}`)")
    ids = lab.locator(".jp-OutputArea:has(img, audio)").evaluate_all("all => all.map(e => e.id)")
    nodes = [node for name in ids for node in accessible(page, f"#{name}")]
    pictures = [node["name"] for node in nodes if node["role"] == "image"]
    assert len(pictures) == lab.locator(".jp-OutputArea img:visible").count() > 5
    assert all(len(name) > 30 for name in pictures)
    assert [node for node in nodes if node.get("focusable") and not node["name"]] == []
    return [
        (node["name"], node["value"])
        for node in nodes
        if node["role"] == "slider" and "scrubber" not in node["name"] and node["name"] != "volume"
    ]


def check_reopened(page, lab):
    """With a new kernel, each widget is a picture and a line, and there is no error."""
    assert not lab.locator(".lab-still:visible").count()
    page.evaluate("""async () => {
        const lab = jupyterapp.shell.currentWidget, path = lab.context.path;
        await lab.context.save();
        await lab.sessionContext.shutdown();
        lab.dispose();
        await jupyterapp.commands.execute("docmanager:open", { path });
    }""")
    lab.get_by_text("model not found").nth(1).wait_for(state="attached")
    assert not re.search("Error displaying|Loading widget", lab.inner_text())
    stills = lab.locator(".lab-still:visible", has_text="run its cell").locator("img")
    assert stills.evaluate_all("all => all.map(image => image.naturalWidth)") == [900, 900]


def test_a_student_answers_explores_uploads_records_and_reopens(tmp_path):
    soundfile.write(tmp_path / "voice.wav", sine(220, 5, 48000, 0.5), 48000)
    flags = microphone_flags(tmp_path / "voice.wav")
    with served("start", tmp_path / "labs", tmp_path, flags=flags) as page:
        # The table is there before anything has run, and its links open the labs.
        page.locator("p", has_text="Next: midi_to_hz in 00 Getting started").wait_for()
        page.get_by_role("link", name="03 Short-time power").click()
        lab = page.get_by_role("tabpanel", name="03_short_time_power")
        lab.get_by_role("heading", name="Lab 03").wait_for()
        run_all(page)
        lab.get_by_text("short_time_power: not started.").wait_for()
        assert not page.get_by_text(re.compile("^(Validate|Nbgrader)$", re.I)).count()
        assert not page.get_by_title(re.compile("nbgrader|create assignment", re.I)).count()
        assert not [c for c in page.evaluate("jupyterapp.commands.listCommands()") if "nbgr" in c]

        def answer(formula):
            cell = lab.locator(".jp-CodeCell", has_text="def short_time_power")
            cell.locator(".cm-content").click()
            page.keyboard.press("Control+a")
            page.keyboard.insert_text(
                "def short_time_power(x, length, hop):\n"
                f"    frames = reference.frame_signal(x, length, hop)\n    return {formula}"
            )
            page.keyboard.press("Shift+Enter")
            page.keyboard.press("Shift+Enter")

        answer("(frames**2).mean(axis=1)")
        assert "mean" in lab.locator("p", has_text="Tried short_time_power").first.inner_text()
        answer("(frames**2).sum(axis=1)")
        lab.get_by_text(re.compile("short_time_power: passed")).wait_for()

        explorer = lab.locator(".widget-vbox", has_text="Your own").first
        picture = explorer.locator("img")

        def picture_after(action):
            before = picture.screenshot()
            source = picture.get_attribute("src")
            action()
            explorer.locator(f'img:not([src="{source}"])').wait_for()
            assert picture.screenshot() != before and picture.count() == 1

        picture_after(lambda: explorer.locator(".noUi-handle").last.press("ArrowRight"))
        assert check_without_sight(page, lab) == [
            *[("length (ms)", 23), ("hop (ms)", 2)],
            *[("from (s)", 0.25), ("length (ms)", 50)],
        ]
        decode = """all => Promise.all(all.map(async ({ src }) => {
            const bytes = await (await fetch(src)).arrayBuffer();
            const sound = await new OfflineAudioContext(1, 1, 22050).decodeAudioData(bytes);
            return sound.getChannelData(0).some(x => x > 0.01) && src.split(";")[0];
        }))"""
        assert set(lab.locator("audio").evaluate_all(decode)) == {
            "data:audio/flac",
            "data:audio/mp3",
        }

        def upload():
            with page.expect_file_chooser() as chooser:
                explorer.get_by_role("button", name="Your own").click()
            chooser.value.set_files(tmp_path / "mine.wav")

        # 12 MB, which is more than Jupyter takes by default.
        soundfile.write(tmp_path / "mine.wav", np.tile(sine(330, 1, 48000, 0.5), 125), 48000)
        picture_after(upload)
        assert "mine.wav" in explorer.locator("select").first.input_value()

        page.context.grant_permissions(["microphone"])
        explorer.get_by_role("button", name="Record").click()
        picture_after(explorer.get_by_role("button", name=re.compile(r"Stop \(2\d s")).click)
        assert explorer.locator("select").first.input_value() == "yours 2: microphone"

        check_reopened(page, lab)


def test_an_instructor_marks_a_written_answer(tmp_path, capsys):
    notebook, out = Notebook(FIRST), tmp_path / AWKWARD
    questions = [c["id"] for c in notebook.cells if c["source"].startswith("An example answer")]
    notebook.set(questions[0], source="<img src=x onerror=\"document.title='run'\"> Mine.")
    source = write_files(tmp_path / "class", {"Zoë O'Example/mine.ipynb": notebook})
    main(["grade", str(source), "--out", str(out)])
    advised = re.search("Run: (.*)", capsys.readouterr().out)[1]
    assert shlex.split(advised) == ["labsupport", "mark", str(out)]

    with served("formgrader", out, tmp_path) as page:
        for link in (FIRST, FIRST, "Submission #1"):
            page.get_by_role("link", name=link).last.click()
            page.wait_for_load_state("networkidle")
        assert "onerror" in page.inner_text("body") and page.title() != "run"
        for selector, text in [
            *((f"input#{question}", "1") for question in questions),
            (f"textarea#{questions[0]}-comment", "Half of it."),
        ]:
            with page.expect_response(lambda response: response.request.method == "PUT"):
                page.fill(selector, text)
                page.locator(selector).blur()

    main(["export", str(out)])
    (row,) = table(out / "totals.csv")
    assert (row["student"], row["total"]) == ("Zoë O'Example", str(6 + len(questions)))
    assert "Half of it." in next((out / "feedback").rglob("*.html")).read_text("utf-8")
