"""The static site, as files and in a browser."""

import html
import re
from dataclasses import replace

import pytest
import soundfile
from browser import CHROMIUM, chromium
from helpers import LABS, read_lab, role

from labchecks.course import COURSE
from labgrader import exercises
from labgrader.authoring.site import building
from labgrader.authoring.site.labs import executed
from labgrader.cli import main

pytestmark = pytest.mark.slow

RUN = "00_getting_started"  # the others run in test_notebooks.py, and are built here unrun


def text_of(page):
    return " ".join(html.unescape(re.sub("<[^>]+>", "", page.read_text("utf-8"))).split())


def check_the_files(site):
    for page in site.rglob("*.html"):
        for link in re.findall(r'\b(?:src|href)="([^"#?]+)', page.read_text("utf-8")):
            is_outside = link.startswith("https://")
            assert is_outside or page.parent.name == "_static" or (page.parent / link).exists(), (
                link
            )
    lab = (site / f"{RUN}.html").read_text("utf-8")
    sounds = re.findall(r'<audio [^>]*preload="none" src="([^"]+)"', lab)
    assert len(sounds) == lab.count("<audio") > 0 and "base64," not in lab
    assert all(abs(soundfile.read(site / sound)[0]).max() > 0.01 for sound in sounds)
    assert "still picture of a widget" in lab and "Using the reference" not in lab
    figures = re.findall(r'<img alt="([^"]*)"[^>]* src="media/', lab)
    assert len(figures) > 2 and all(alt.startswith("Figure. ") for alt in figures)
    assert "lab-still" not in lab

    functions = text_of(site / "functions.html")
    assert all(f"{name}(" in functions for name in exercises.BY_NAME)
    assert "design_band(pitch, fs=22050)" in functions and "Return a pitch's band-pass" in functions

    pages = {path.name: text_of(path) for path in site.rglob("*.html")}
    everything = " ".join(pages.values())
    assert not [path for path in site.rglob("*") if path.suffix in (".ipynb", ".py", ".md")]
    marked = [name for name, text in pages.items() if re.search("Rubric|BEGIN SOLUTION", text)]
    assert marked == ["authors.html"]  # which explains the markers
    for cell in (cell for lab in LABS for cell in read_lab(COURSE.solutions, lab).cells):
        if role(cell).get("solution"):
            model = cell.source.split("### BEGIN SOLUTION")[-1].split("### END")[0]
            assert " ".join(model.split())[:120] not in everything, cell.id


def check_in_a_browser(site):
    with chromium() as page:
        asked, faults = [], []
        page.on("request", lambda request: asked.append(request.url))
        page.on("requestfailed", lambda request: faults.append(request.url))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.set_viewport_size({"width": 360, "height": 740})
        for name in ("index", "docs/grading", *LABS):
            page.goto((site / f"{name}.html").as_uri())
            assert page.evaluate("document.documentElement.scrollWidth") <= 360, name
            assert page.evaluate("[...document.images].every(image => image.naturalWidth)"), name
            typeset = page.locator(".math .katex").count()
            assert typeset == page.locator(".math").count() and (typeset or name[0].isalpha())
            assert not page.locator(".katex-error").count(), name
            assert not re.search(
                r"\$|\*\*\w+\*\*", "".join(page.locator("article p").all_inner_texts())
            )
        assert any(url.endswith("KaTeX_Main-Regular.woff2") for url in asked) and not faults
        assert not any(url.endswith((".flac", ".mp3")) for url in asked)

        page.goto((site / f"{RUN}.html").as_uri())
        load = "audio => new Promise(done => { audio.oncanplay = () => done(audio.duration); "
        assert page.locator("audio").first.evaluate(load + "audio.play() })") > 0.5
        page.goto(f"{(site / 'search.html').as_uri()}?q=elliptic")
        page.locator('#search-results a[href^="02_elliptic_bank.html"]').first.wait_for()
        assert all(url.startswith((site.as_uri(), "data:")) for url in asked)


def test_the_site_has_the_labs_and_the_manual_and_no_answer(tmp_path):
    site = tmp_path / "my site"
    (site / ".git").mkdir(parents=True)

    def run(lab):
        return executed(lab) if lab.name == RUN else read_lab(COURSE.notebooks, lab.name)

    assert building.write_site(COURSE, site, run) == ""
    for page in (COURSE.root / "docs").glob("*.md"):
        assert (site / "docs" / f"{page.stem}.html").exists(), "the README must lead to it"
    check_the_files(site)
    if not CHROMIUM:
        pytest.skip("the files are right, but the rest needs chromium on the PATH")
    check_in_a_browser(site)


def test_a_second_build_removes_only_what_the_first_one_wrote(tmp_path):
    site = tmp_path / "site"
    for number, names in enumerate([("index.html", "old.html"), ("index.html", "new.html")]):
        (pages := tmp_path / f"pages {number}").mkdir()
        for name in names:
            (pages / name).write_text(str(number))
        building._publish(pages, site)
        (site / "CNAME").touch()
    assert sorted(path.name for path in site.glob("[!.]*")) == ["CNAME", "index.html", "new.html"]
    assert (site / "index.html").read_text() == "1"


def test_the_command_says_what_is_wrong_and_touches_nothing(tmp_path, monkeypatch, capsys):
    (tmp_path / "thesis.tex").touch()
    assert main(["site", str(tmp_path)]) == 2 and "in use" in capsys.readouterr().err
    monkeypatch.setattr(building, "_NEEDED", ("no_such.package",))
    assert main(["site", str(tmp_path / "new")]) == 2 and "[site]" in capsys.readouterr().err
    assert (
        main(["site", str(tmp_path / "new")], replace(COURSE, root=tmp_path / "none")) == 2
        and "clone" in capsys.readouterr().err
    )
    assert [path.name for path in tmp_path.iterdir()] == ["thesis.tex"]
