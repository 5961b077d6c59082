"""Tells from the paths of a download whose each file is."""

import dataclasses
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from enum import IntEnum
from functools import cache

from ..notebook.modules import Parts
from ..records.hand_in import Sender
from . import platforms
from .files import File
from .identity import IdentityResolver
from .names import is_group, is_section, plain, without_version
from .platforms import BLACKBOARD, CANVAS, Origin


class _Wraps(IntEnum):
    """How many students' work a folder holds, if it is no student's own."""

    NO = 0
    ONE = 1
    SEVERAL = 2


class Layout:
    """How the files of a folder or zip are arranged.

    From the top, a folder either holds several students' work, or is one student's with all that
    is in it. `labs` has the lab of each notebook, and "" for a damaged one that does not show it.
    """

    def __init__(
        self, files: list[File], labs: Mapping[Parts, str], name: str, known: IdentityResolver
    ) -> None:
        self._labs, self._name, self._known, self._pattern = labs, name, known, known.pattern
        self._names = known.labs
        self._knows, self._wraps = cache(known.knows), cache(self._wrapping)
        self._folders: dict[Parts, set[str]] = defaultdict(set)
        self._notebooks: dict[Parts, list[str]] = defaultdict(list)
        self._receipts: dict[str, str] = {}  # by Blackboard's ASSIGNMENT_LOGIN
        for file in files:
            for depth, part in enumerate(file.parts):
                if depth < len(file.parts) - 1 or _is_folder(file):
                    self._folders[file.parts[:depth]].add(part)
                elif file.parts in labs:
                    self._notebooks[file.parts[:depth]].append(part)
                if match := BLACKBOARD.match(part):
                    is_receipt = part[match.end() :] == ".txt"
                    text = (file.text or "") if is_receipt else ""
                    self._receipts[match[1]] = text or self._receipts.get(match[1], "")
        self._blackboard = cache(self._blackboard_sender)

    def origin_of(self, file: File) -> Origin | None:
        """Return whose a file is. Loose clutter is nobody's."""
        parts, section, place = file.parts, "", list[str]()
        if found := platforms.by_pattern(parts, self._pattern) or platforms.by_moodle(parts):
            return found
        for n, part in enumerate(parts):
            # Below a student's folder the names are the student's, and must not be believed.
            found = platforms.by_others(parts, n, self._blackboard)
            if found := found or platforms.by_canvas(parts, n):
                return found
            if n == len(parts) - 1 and not _is_folder(file):
                break
            if not self._wraps(parts[: n + 1]):
                sender = self._sender(_stem(part), "folder", section, place)
                return Origin(sender, parts[n + 1 :])
            if is_section(part) or is_group(part):
                section = part
            else:
                place.append(part)
        if _is_folder(file) or (file.data is None and not file.problem):
            return None
        name = _stem(parts[-1])
        if len(parts) == 1 and self._knows(self._name) and not self._knows(name):
            name = self._name  # one student's folder was given
        return Origin(self._sender(name, "file", section, place), parts[-1:])

    def _sender(self, text: str, platform: str, section: str, place: list[str]) -> Sender:
        name = self._names.without_lab(text)
        # A number in brackets may be all that tells two loose files apart.
        if platform == "file" and not name.endswith(")"):
            name = without_version(name)
        return Sender(name, platform, text=text, section=section, place="/".join(place))

    def _blackboard_sender(self, head: str) -> Sender:
        match = re.match(r"[^:\n]+: *(.+?) \(([^()\n]+)\)", self._receipts[head])
        if match and head.endswith(f"_{match[2]}"):
            return Sender(match[1], "blackboard", login=match[2])
        login = platforms.blackboard_login(
            head, list(self._receipts), self._known.knows_login, self._names
        )
        return Sender(login, "blackboard", login=login)

    def _wrapping(self, folder: Parts) -> _Wraps:
        name, above = _stem(folder[-1]), folder[:-1]
        if self._knows(name):
            return _Wraps.NO
        folders, notebooks = self._folders[folder], self._notebooks[folder]
        students = {
            plain(self._names.without_lab(_stem(f))) for f in folders if self._names.core(_stem(f))
        }
        if is_group(name) or self._known.knows_group(name):
            # It hands in as one, unless its members have folders of their own.
            return _Wraps.SEVERAL if students else _Wraps.NO
        known = {
            plain(self._names.core(text)) for text in self._names_below(folder) if self._knows(text)
        }
        # One file that is named in Canvas's way may be chance. Two names in a folder are not.
        on_canvas = {m[1] for part in (*folders, *notebooks) if (m := CANVAS.match(part))}
        if len(on_canvas) > 1 or len(known) > 1 or self._from_a_platform(folder):
            return _Wraps.SEVERAL
        beside = [other for other in self._folders[above] if other != folder[-1]]
        is_sole = not (beside or self._notebooks[above])
        is_general = (
            self._names.names_task(name) or self._names.names_batch(name) or is_section(name)
        )
        if not (is_sole or is_general):
            is_alone = bool(known) and not any(self._knows(_stem(other)) for other in beside)
            return _Wraps.ONE if is_alone and not self._has_class_beside(folder) else _Wraps.NO
        # A sole folder is what zipping a folder gives, unless it looks like one student's.
        by_lab = defaultdict(set)
        for notebook in notebooks:
            stem = self._names.without_lab(without_version(_stem(notebook)))
            if self._names.core(stem) and not re.fullmatch("[a-zA-Z]", stem):
                by_lab[self._labs[*folder, notebook]].add(plain(stem))
        several = any(len(stems | by_lab.get("", set())) > 1 for stems in by_lab.values())
        deeper = max((self._wraps((*folder, inner)) for inner in folders), default=_Wraps.NO)
        if known or several or len(students) > 1 or deeper == _Wraps.SEVERAL:
            return _Wraps.SEVERAL
        if (is_general or name == self._name) and (students or deeper):
            return _Wraps.ONE
        is_likely = (
            is_general and any(by_lab.values()) and (is_sole or not self._names.names_batch(name))
        )
        return _Wraps.ONE if is_likely else _Wraps.NO

    def _has_class_beside(self, folder: Parts) -> bool:
        """Tell whether there are folders beside it whose notebooks name nobody, as students' do."""
        others = [(*folder[:-1], other) for other in self._folders[folder[:-1]]]
        names = (self._names_below(other) for other in others if self._notebooks[other])
        return not all(any(map(self._knows, below)) for below in names)

    def _names_below(self, folder: Parts) -> Iterator[str]:
        return map(_stem, (*self._folders[folder], *self._notebooks[folder]))

    def _from_a_platform(self, folder: Parts) -> bool:
        """Tell whether a platform has named what is in a folder, or in ASSIGNMENT/Abgaben/."""
        inner = [(*folder, part) for part in (*self._folders[folder], *self._notebooks[folder])]
        return any(platforms.by_others(path, len(folder), Sender) for path in inner) or any(
            self._from_a_platform(path) for path in inner if len(path) < 4
        )


def _is_folder(file: File) -> bool:
    return file.is_folder or file.parts[-1].lower().endswith(".zip")


def _stem(name: str) -> str:
    return re.sub(r"(?i)(?<=.)(\.zip$|\.ipynb.*)", "", name)


def split_teams(
    contents: Mapping[Sender, frozenset[str]], known: IdentityResolver
) -> dict[Sender, Sender]:
    """Read the `Group name-Full Name` of older Moodles, which give each member a copy."""
    found = {}
    for sender, own in contents.items():
        for dash in re.finditer("-", sender.name if sender.platform == "moodle" else ""):
            team, name = sender.name[: dash.start()], sender.name[dash.end() :]
            shared = sum(s.name.startswith(f"{team}-") and c == own for s, c in contents.items())
            is_team = is_group(team) or known.knows_group(team) or (shared > 1 and " " in team)
            if " " in name.strip() and is_team and not known.knows(sender.name):
                found[sender] = dataclasses.replace(sender, name=name, team=team)
    return found
