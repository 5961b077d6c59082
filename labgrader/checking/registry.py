"""The exercises and challenges that a course declares, and the version of their checks."""

import difflib
import hashlib
import importlib.util
import inspect
import itertools
import re
import traceback
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from pathlib import Path
from types import ModuleType

from .calling import describe_error
from .challenge import Challenge
from .exercise import Exercise
from .origin import load_as_library

# A docstring, a string (the group) or a comment. Parsing would hold up a kernel's first check.
_PROSE = re.compile(r'''^ *"""(?s:.*?)"""$|("(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*')|#.*''', re.M)
_IMPORT = re.compile(r"(?m)^(?:from ([\w.]+) )?import (\([^)]*\)|.*)")


class Registry:
    """`tasks` are the exercises and challenges by name, in the order of the course.

    They come from `modules`, which name their lab, and from the `files` of checks by lab. A file
    that cannot be used leaves a sentence in `problems`, and harms no other lab.
    """

    def __init__(
        self, modules: Sequence[ModuleType], files: Mapping[str, Path], packages: Mapping[str, Path]
    ) -> None:
        self.packages = packages
        self.problems: dict[str, str] = {}
        self._modules: dict[str, list[ModuleType]] = defaultdict(list)
        self._labs: dict[str, str] = {}
        self._versions: dict[str, str] = {}
        declared = [task for module in modules for task in self._add(module.LAB, module)]
        for lab, path in sorted(files.items()):
            try:
                declared += self._add(lab, load_as_library(path))
            except Exception as error:
                frames = traceback.extract_tb(error.__traceback__)
                line = [f" in line {f.lineno}" for f in frames if f.filename == str(path)][-1:]
                why = describe_error(error).rstrip(".")
                self.problems[lab] = f"{path} fails{''.join(line)} with {why}."
        declared.sort(key=lambda task: self._labs[task.name])
        self.tasks = {task.name: task for task in declared}
        self.exercises = {n: t for n, t in self.tasks.items() if not isinstance(t, Challenge)}

    def _add(self, lab: str, module: ModuleType) -> list[Exercise]:
        tasks = [*getattr(module, "EXERCISES", ()), *getattr(module, "CHALLENGES", ())]
        if not tasks or not all(isinstance(task, Exercise) for task in tasks):
            raise TypeError("it must set EXERCISES to a list of `Exercise` objects")
        names = [task.name for task in tasks]
        for task in tasks:
            if not (inspect.isfunction(task.reference) and task.name.isidentifier()):
                raise TypeError(f"the reference {task.name} must be a function written with `def`")
            if task.name in self._labs or names.count(task.name) > 1:
                raise ValueError(f"{self._labs.get(task.name, lab)} has a {task.name} already")
        self._labs |= dict.fromkeys(names, lab)
        self._modules[lab].append(module)
        return tasks

    def find(self, name: str) -> Exercise:
        """Return the exercise or challenge called `name`."""
        if not isinstance(name, str):
            example = next(iter(self.tasks), "name")
            raise TypeError(f'Give the name of the exercise first, in quotes, such as "{example}".')
        if name not in self.tasks:
            nearest = difflib.get_close_matches(name, self.tasks, n=1, cutoff=0)
            hints = list(self.problems.values()) or [f"The nearest name is {n!r}." for n in nearest]
            raise ValueError(" ".join([f"There is no exercise {name!r}.", *hints]))
        return self.tasks[name]

    def lab_of(self, name: str) -> str:
        """Return the lab for which an exercise is declared."""
        return self._labs[self.find(name).name]

    def alternatives(self, name: str) -> list[str]:
        """Return the challenges, this one included, of which a student must choose one, if any."""
        choices = {
            other: (self._labs[other], task.choice)
            for other, task in self.tasks.items()
            if isinstance(task, Challenge) and task.choice
        }
        return [other for other in choices if choices[other] == choices.get(name)]

    def before(self, name: str) -> dict[str, Exercise]:
        """Return the exercises that come earlier in the course, by name."""
        earlier = itertools.takewhile(lambda other: other != name, self.tasks)
        return {other: self.exercises[other] for other in earlier if other in self.exercises}

    def version(self, name: str) -> str:
        """Return a digest of the checks of an exercise's lab, and of all that they import."""
        if (lab := self.lab_of(name)) not in self._versions:
            pending = [(Path(m.__file__ or ""), m.__package__ or "") for m in self._modules[lab]]
            found = dict(pending)
            while pending:
                new = dict(self._imports(*pending.pop()))
                pending += [item for item in new.items() if item[0] not in found]
                found |= new
            self._versions[lab] = code_version(found)
        return self._versions[lab]

    def _imports(self, path: Path, package: str) -> Iterator[tuple[Path, str]]:
        """Yield each file of the course that a file imports at its top level, with its package."""
        for source, names in _IMPORT.findall(_code(path)):
            base = importlib.util.resolve_name(source, package) if source else ""
            for name in re.findall(r"[\w.]+", names):
                # The name is a module, or else something in the module that it is imported from.
                for parts in (f"{base}.{name}".strip(".").split("."), base.split(".")):
                    if parts[0] not in self.packages:
                        break
                    place = self.packages[parts[0]].joinpath(*parts[1:])
                    if (is_package := place.is_dir()) or place.with_suffix(".py").is_file():
                        file = place / "__init__.py" if is_package else place.with_suffix(".py")
                        yield file, ".".join(parts if is_package else parts[:-1])
                        break


def code_version(files: Iterable[Path]) -> str:
    """Return a digest of Python files, which their comments, docstrings and places do not enter."""
    return hashlib.sha256("\0".join(sorted(map(_code, files))).encode()).hexdigest()[:12]


def _code(path: Path) -> str:
    return _without_prose(path.read_text("utf-8", "replace"))


@cache
def _without_prose(source: str) -> str:
    lines = _PROSE.sub(r"\1", source).split("\n")
    return "\n".join(line.rstrip() for line in lines if line.strip())
