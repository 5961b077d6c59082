"""What Moodle and Canvas make of an upload, after the rules of their importers.

Moodle's are in mod/assign/feedback/offline/importgradeslib.php and feedback/file/importziplib.php,
and Canvas's in lib/gradebook_importer.rb.
"""

import csv
import io
import re
import zipfile

import nbformat


def rows_of(path, delimiter=","):
    text = path.read_bytes().decode("utf-8-sig")
    return list(csv.reader(io.StringIO(text, newline=""), delimiter=delimiter))


def moodle_grades(path, headings, word, most, decimal="."):
    """Return the grades that are taken, by participant. `headings` are the three that it needs."""
    top, *rows = rows_of(path)
    identifier, grade, _ = (top.index(heading) for heading in headings)
    assert all(len(row) == len(top) for row in rows)
    given = {int(row[identifier][len(word) :]): row[grade] for row in rows if row[grade]}
    assert all(re.fullmatch(rf"\d+({re.escape(decimal)}\d+)?", text) for text in given.values())
    points = {number: float(text.replace(decimal, ".")) for number, text in given.items()}
    return {number: value for number, value in points.items() if 0 <= value <= most}


def moodle_feedback(path, numbers, before_4_1=False):
    """Return the text of each file that is taken, by participant or group."""
    taken = {}
    with zipfile.ZipFile(path) as archive:
        for name in archive.namelist():
            fields = name.split("/")[0].split("_", 4)
            is_whole = len(fields) >= 4 + before_4_1 and fields[2:4] == ["assignsubmission", "file"]
            if is_whole and fields[1].isdecimal() and int(fields[1]) in numbers:
                taken[int(fields[1])] = archive.read(name).decode()
        assert len(taken) == len(archive.namelist())
    return taken


def canvas_grades(path, assignments, delimiter=","):
    """Return each assignment's grades, by user id. An unknown heading is a fault."""
    top, *rows = rows_of(path, delimiter)
    assert "Student" in top[0] and "ID" in top[1]
    first = top.index("Section") + 1
    titles = {n: title for n, title in enumerate(top[first:], first) if not title.endswith("Score")}
    ids = {n: int(re.fullmatch(r".* \((\d+)\)", title)[1]) for n, title in titles.items()}
    assert set(ids.values()) <= set(assignments)
    students = [row for row in rows if row[0] and "Points Possible" not in row[0]]

    def grade(text):
        return text if text == "EX" else float(text.replace(",", "."))

    return {ids[n]: {int(row[1]): grade(row[n]) for row in students if row[n]} for n in ids}


def canvas_feedback(path, attachments):
    """Return the page in each file, by user id. `attachments` has the user of each one.

    The student gets the file under the end of its name, so it must open as what that says.
    """
    taken = {}
    with zipfile.ZipFile(path) as archive:
        for name in archive.namelist():
            user, attachment = [int(field) for field in name.split("_") if field.isdecimal()][:2]
            assert "/" not in name and attachments[attachment] == user
            if name.endswith(".zip"):
                taken[user] = zipfile.ZipFile(archive.open(name)).read("feedback.html").decode()
            else:
                nbformat.validate(notebook := nbformat.reads(archive.read(name).decode(), 4))
                taken[user] = notebook.cells[0].outputs[0].data["text/html"]
    return taken
