from submissions import write_files

from labgrader.notebook import modules
from labgrader.notebook.cells import Cell


def test_the_files_that_a_notebook_names_are_found_and_written_as_they_read(tmp_path):
    files = {
        "mine.py": b"# coding: latin-1\nimport tools.deep\nA = '\xe9'",
        "tools/deep.py": b"",
        "tools/notes.txt": b"",
        "unnamed.py": b"",
        "broken.py": b"\xff\xfe",
    }
    write_files(tmp_path, files)
    found = modules.beside(tmp_path / "lab.ipynb", [Cell("code", "import mine, broken")])
    assert sorted(found) == ["mine.py", "tools/deep.py"]

    modules.write(found | {"../up.py": "", "C:/up.py": "", "LabGrader.py": ""}, tmp_path / "to")
    assert sorted(path.name for path in (tmp_path / "to").iterdir()) == ["mine.py", "tools"]
    assert not (tmp_path / "up.py").exists()
    assert "\xe9" in compile((tmp_path / "to" / "mine.py").read_bytes(), "", "exec").co_consts
