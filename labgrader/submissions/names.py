"""Compares names as platforms, spreadsheets and people spell them."""

import itertools
import re
import unicodedata
from collections.abc import Iterable
from functools import cache

# Letters that have no accent to take off.
_LETTERS = str.maketrans({"ø": "o", "ł": "l", "đ": "d", "ð": "d", "æ": "ae", "œ": "oe", "þ": "th"})
_SPELLED_OUT = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "ø": "oe", "å": "aa"})
# Words in the names of folders and files that tell of the work, and not of whose it is.
_TASK = "labs?|hw|homework|assignments?|exercises?|week|blatt"
_BATCH = "submissions?|submitted|abgaben?|downloads?|late|resubmissions?"
_VERSION = r"draft|final|backup|copy|version|attempt|fixed|corrected|solved|solutions?|v(?=\d)"
_FILLER = re.compile(
    rf"({_TASK}|{_BATCH}|{_VERSION}|old|new|of|work|my|our|blank|broken|template|untitled"
    r"|notebooks?|data|audio|images|src)?\d{0,2}|20\d\d"
)
_GROUP_WORD = "group|team|pair|gruppe|groupe|grupo|gruppo|groep"
_GROUP = re.compile(rf"(?i)({_GROUP_WORD})([\W_]+\w{{1,3}}\)?|\d*)$")
_SECTION = re.compile(r"(?i)(section|tutorial|seminar|cohort)([\W_]+\w{1,3}\)?|\d*)$")


@cache
def words(text: str) -> tuple[str, ...]:
    """Return the words of a text, without case or accents."""
    bare = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text.casefold()))
    spaced = (c if unicodedata.category(c)[0] in "LMN" else " " for c in bare.translate(_LETTERS))
    return tuple("".join(spaced).replace("\u0131", "i").split())


def plain(text: str) -> str:
    """Return a text as one word. `1-12` and `11-2` stay different."""
    return re.sub(r"(?<!\d) | (?!\d)", "", " ".join(words(text)))


@cache
def keys(name: str) -> frozenset[str]:
    """Return the forms that a name may take. Two names fit if they share one."""
    if any(c.isdigit() for c in name) or not words(name):
        return frozenset([plain(name) or name])
    found = set()
    for parts in (words(name), words(name.casefold().translate(_SPELLED_OUT))):
        # Canvas joins the last name and the first, and nothing tells where the last name starts.
        found |= {"".join(parts[n:] + parts[:n]) for n in range(len(parts))}
        found.add("".join(sorted(parts)))
    return frozenset(found)


def spans(text: str) -> list[tuple[range, str]]:
    """Return each run of words in a text with its place, the longest first."""
    parts = words(text)[:24]
    ends = itertools.combinations(range(len(parts) + 1), 2)
    found = [(range(start, stop), " ".join(parts[start:stop])) for start, stop in ends]
    return sorted(found, key=lambda span: -len(span[0]))


def is_filler(word: str) -> bool:
    return bool(_FILLER.fullmatch(word.casefold()))


def without_version(name: str) -> str:
    """Return `ann` for the file `ann_final (2)`."""
    return re.sub(rf"(?i)(?<=.)([\W_]+({_VERSION}|late)[\W_]?\d?\d?\)?| ?\(\d\d?\))+$", "", name)


def is_group(name: str) -> bool:
    return bool(_GROUP.match(name))


def is_section(name: str) -> bool:
    return bool(_SECTION.match(name))


def group_key(name: str) -> str:
    """Return the same for `Group 3`, `team-3` and a roster's bare `3`."""
    return re.sub(rf"^({_GROUP_WORD})(?=\d+$)", "", plain(name))


class LabNames:
    """Knows a course's labs in the names of files and folders, as `03_sorting` or `lab 3`."""

    def __init__(self, labs: Iterable[str]) -> None:
        self.numbers: dict[str, int] = {}  # of the labs whose names begin with one
        self._titles: dict[str, tuple[str, ...]] = {}
        for lab in labs:
            parts = words(lab)
            if len(parts) > 1 and parts[0].isdecimal():
                self.numbers[lab], parts = int(parts[0]), parts[1:]
            self._titles[lab] = parts
        # A title of one letter, or of digits alone, would be found in people's names and ids.
        titles = [t for t in self._titles.values() if re.search(r"\D.|.\D", "".join(t))]
        self._title = re.compile(rf"(?i)(?<![^\W\d_])({_any_of(titles)})(?![^\W\d_])")
        whole = _any_of(words(lab) for lab, title in self._titles.items() if title in titles)
        marker = rf"(?:(?:{_TASK})[\W_]?)?(?:{whole})|(?:{_TASK})[\W_]?\d\d?"
        self._marker = re.compile(rf"(?i)(?<![^\W_])(?:{marker})(?![^\W_])")

    def core(self, name: str) -> str:
        """Return a name without the words at its ends that tell of the work, as `lab 2`."""
        parts = re.split(r"([\s_.,()\[\]-]+)", self._title.sub("", name))
        own = [n for n in range(0, len(parts), 2) if not is_filler(parts[n])]
        return "".join(parts[own[0] : own[-1] + 1]) if own else ""

    def without_lab(self, name: str) -> str:
        """Return `ann` for `lab-02-ann` and for `ann_lab2_final`."""
        pieces = self._marker.split(name)
        own = [piece.strip(" _-.,") for piece in pieces if self.core(piece)]
        return own[0] if len(own) == 1 and len(pieces) > 1 else name

    def names_task(self, name: str) -> bool:
        """Tell whether a folder is called after a lab or a week, and nothing else."""
        is_task = re.search(f"(?i){_TASK}", name) or self._title.search(name)
        return not self.core(name) and bool(is_task)

    def names_batch(self, name: str) -> bool:
        return not self.core(name) and bool(re.search(f"(?i){_BATCH}", name))

    def lab_in(self, text: str) -> str:
        """Return the lab that a text names by its title or as `lab 3`, or ""."""
        titles = {plain(title) for title in self._title.findall(text)}
        numbers = {
            int(n) for n in re.findall(r"(?i)(?<![a-z])lab[a-z]*[\W_]*(\d{1,2})(?!\d)", text)
        }
        by_title = [lab for lab, title in self._titles.items() if plain(" ".join(title)) in titles]
        found = by_title or [lab for lab, number in self.numbers.items() if number in numbers]
        return found[0] if len(found) == 1 else ""


def _any_of(names: Iterable[tuple[str, ...]]) -> str:
    """Return a pattern for these runs of words, the longest first, whatever stands between them."""
    patterns = (r"[\W_]*".join(map(re.escape, parts)) for parts in names)
    return "|".join(sorted(patterns, key=len, reverse=True)) or "(?!)"
