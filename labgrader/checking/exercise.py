"""The parts from which an exercise is described."""

import copy
import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Function = Callable[..., Any]
Plot = Callable[["Axes"], object]

LONGEST_LITERAL = 12  # values, and ten times as many characters


@cache
def parameters_of(function: Function) -> Mapping[str, inspect.Parameter]:
    return inspect.signature(function).parameters


class Case:
    """The positional arguments of one call.

    Numbers and short arrays are quoted in the feedback. Longer ones go by the parameter's name,
    and `where` describes them: "x is a 440 Hz sine". `truth` is what a challenge scores the result
    against, such as the notes that were played.
    """

    def __init__(self, *args: Any, where: str = "", truth: Any = None) -> None:
        self.args, self.where, self.truth = args, where, truth

    def copy_of_args(self) -> tuple[Any, ...]:
        return copy.deepcopy(self.args)

    def describe(self, reference: Function) -> str:
        names = parameters_of(reference)
        args = ", ".join(_quote(arg) or name for arg, name in zip(self.args, names, strict=False))
        return f"`{reference.__name__}({args})`" + (f", where {self.where}" if self.where else "")


def _quote(value: Any) -> str | None:
    if isinstance(value, np.ndarray):
        is_short = (
            value.size <= LONGEST_LITERAL and len(str(value.tolist())) <= 10 * LONGEST_LITERAL
        )
        return f"np.array({value.tolist()})" if is_short else None
    return str(value) if np.isscalar(value) else None


Cases = Callable[[np.random.Generator], Iterable[Case]]


class Failure(NamedTuple):
    """An error of a student's code, as a sentence and as the facts that the grader goes by."""

    text: str = ""
    is_undefined_name: bool = False
    is_stub: bool = False  # a bare NotImplementedError
    is_memory: bool = False
    is_external: bool = False  # it may come from the grader's surroundings, and not from the code


@dataclass
class Trial:
    """What came of calling an answer on one case. `trial["fs"]` is the argument `fs`."""

    reference: Function
    case: Case
    unseen: bool = False
    value: Any = None
    error: str = ""  # such as "IndexError: list index out of range"
    error_line: str = ""  # the student's own line
    warnings: list[str] = field(default_factory=list)
    printed: str = ""
    changed: str = ""  # the name of an argument that the call altered
    called_reference: bool = False
    answer: Function | None = None  # for a judge that must call it again
    warning_lines: list[str] = field(default_factory=list)  # where its arithmetic failed
    failure: Failure = field(default_factory=Failure)  # more about `error`
    error_meaning: str = ""  # in a beginner's words, with the values in that line
    paused: bool = False  # whether it called for a debugger

    def __getitem__(self, name: str) -> Any:
        parameters = parameters_of(self.reference)
        at = list(parameters).index(name) if name in parameters else len(self.case.args)
        return self.case.args[at] if at < len(self.case.args) else parameters[name].default

    @cached_property
    def expected(self) -> Any:
        """The reference's result for the same case."""
        return self.reference(*self.case.args)


class Miss(Exception):
    """Raised by a judge: a sentence on what was measured and what was expected.

    `idea` is the rule of the subject that this breaks. Only a judge that has measured that one
    rule gives it, and the two sentences then count as a cause.
    `mistake` is the key of a known mistake, when the measurement itself identifies one.
    Where that takes further work, `inquiry` finds the key, and runs only if someone asks for it.
    """

    def __init__(
        self,
        text: str,
        *,
        idea: str = "",
        plot: Plot | None = None,
        mistake: str | None = None,
        inquiry: Callable[[], str | None] | None = None,
    ) -> None:
        super().__init__(text)
        self.text, self.idea, self.plot, self.inquiry = text, idea, plot, inquiry
        if mistake:
            self.mistake = mistake

    @cached_property
    def mistake(self) -> str | None:
        return self.inquiry() if self.inquiry else None


Judge = Callable[[Trial], object]


@dataclass(frozen=True)
class Criterion:
    """One thing that an answer must get right, on all of its cases, to earn `points`.

    `cases` runs once with a public random generator, and under grading again with the
    instructor's. `judge` raises `Miss` for a wrong result.
    """

    label: str
    points: int
    cases: Cases
    judge: Judge


@dataclass(frozen=True)
class Probe:
    """A test of one idea that explains a wrong answer, and has no points.

    It runs on public cases, and only after a criterion has failed. The student is shown the first
    `Miss` that has an `idea`, and nothing of any other outcome.
    """

    cases: Cases
    judge: Judge


@dataclass(frozen=True)
class Mistake:
    """A common mistake, with advice that describes the behaviour and does not give the answer.

    It is recognised when the answer behaves like one of the faulty functions in `like`, raises
    an error that the pattern `error` finds, or makes a judge raise `Miss(mistake=key)`.
    An answer that is such a function keeps some credit, unless the mistake is more than a slip.
    If it states which criteria it `breaks`, it is named under those alone.
    """

    key: str
    advice: str
    like: Sequence[Function] = ()
    error: str | None = None
    is_slip: bool = True
    breaks: Sequence[Criterion] = ()


@dataclass(frozen=True)
class Exercise:
    """An exercise: it has its reference's name, and is worth the sum of its criteria.

    `constants` are numbers of the subject that a student may type with too few digits.
    A right result that is rounded to so many `decimals`, or more, loses only a point for its form.
    """

    reference: Function
    criteria: Sequence[Criterion]
    mistakes: Sequence[Mistake] = ()
    hints: Sequence[str] = ()
    constants: Sequence[float] = ()
    probes: Sequence[Probe] = ()
    decimals: int = 0

    @property
    def name(self) -> str:
        return self.reference.__name__

    @property
    def max_points(self) -> int:
        return sum(criterion.points for criterion in self.criteria)
