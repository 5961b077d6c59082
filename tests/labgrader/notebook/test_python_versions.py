"""Each sample is valid from the version given, by PEP 701, 695, 750 or 758, or in none."""

import sys

import pytest

from labgrader.notebook.python_versions import newer_syntax

NEWER = [
    ('f"{d["a"]}"', 12),
    ("print(f'{d['a']:>{w['b']}.2f} {x!r} {y=} {{z}}')", 12),
    ('''f"{'\\n'.join(a)}"''', 12),
    ('f"{f"{f"{1}"}"}"', 12),
    ('f"{a +\n b  # the sum\n}"', 12),
    ('x = ("a"  # it\'s one string\n     f"{d["a"]}" "b")', 12),
    ('%time 1\nrf"\\d{d["a"] != 1}"', 12),
    ('f"\\N{DEGREE SIGN}{d["#"]}"', 12),
    ("def f[T: (int, list[float])](a: T): pass", 12),
    ("class A[T]: pass", 12),
    ("type Pair[T] = tuple[T, T]", 12),
    ('t"{a}"', 14),
    ("try: pass\nexcept KeyError, OSError: pass", 14),
]


@pytest.mark.parametrize(("source", "minor"), NEWER)
def test_newer_syntax_is_known_with_its_version(source, minor):
    found = newer_syntax(source)
    assert (found and found[0][0]) == ((3, minor) if sys.version_info < (3, minor) else None)


@pytest.mark.parametrize(
    "source",
    [
        """f"{d['a']}" """,
        "def f(:",
        'f"{a"',
        'f"{}"',
        'f"a}"',
        'f"{a b}"',
        '"a"x"c"',
        'print "a"',
        '"a" b"c"',
        'f"{d["a"]}"\nif x',
        "def f[T](a) pass",
        'f"\\N{',
        'f"\\',
    ],
)
def test_valid_code_and_plain_errors_are_not(source):
    assert newer_syntax(source) is None
