"""Hands a student the input on which their function fails."""

import copy
from dataclasses import dataclass, field
from typing import Any

from .. import default
from ..checking import Challenge
from ..checking.calling import try_case
from ..checking.cases import asked
from ..checking.exercise import Case, Function, Trial, parameters_of
from .checks import mark_quietly
from .remarks import say

_HOW = (
    'The arguments are `case["{}"]` and so on, and the results are `case.yours` and '
    "`case.expected`. `case.run()` calls your function on them, and `case.debug()` does so "
    "line by line: there `n` runs a line, `p name` prints a value, and `q` quits."
)


@dataclass(repr=False)
class FailingCase:
    """One input of a check. `case["x"]` is the argument `x`, and `args` holds them all in order.

    `yours` is what your function returned, or None if it stopped with an error.
    """

    call: str
    args: tuple[Any, ...]
    yours: Any
    expected: Any
    _function: Function = field(kw_only=True)
    _named: dict[str, Any] = field(kw_only=True)

    def __getitem__(self, name: str) -> Any:
        if name not in self._named:
            raise KeyError(f"The arguments are {', '.join(self._named)}, and not {name}.")
        return self._named[name]

    def run(self) -> Any:
        """Call your function on a copy of this input. Its prints and plots are shown."""
        return self._function(*copy.deepcopy(self.args))

    def debug(self) -> Any:
        """Run it in Python's debugger: `n` runs a line, `p name` prints a value, `q` quits."""
        import pdb

        return pdb.runcall(self._function, *copy.deepcopy(self.args))

    def __repr__(self) -> str:
        return f"<FailingCase {self.call}>"


def failing_case(name: str, function: Any, number: int = 1) -> FailingCase:
    """Return an input on which your function fails its check, with both results.

    `number` counts the inputs that the check's feedback names. If your function passes, you get
    the check's first input. The inputs that only the grader uses are never among them.
    """
    if isinstance(exercise := default.course().registry.find(name), Challenge):
        raise ValueError(f"{name} is a challenge. It has a score, and no expected results.")
    if not callable(function):
        raise TypeError(
            f'Give the function itself, without brackets: failing_case("{name}", {name})'
        )
    result = mark_quietly(name, function, public=True)
    failed: dict[str, Trial] = {}
    for finding in (*result.findings, *result.probed):
        if finding.trial:
            failed.setdefault(finding.call, finding.trial)
    if not failed:
        first = try_case(function, exercise.reference, asked(exercise, [None])[0].case, False)
        trial, lead = first, "No input shows a mistake. The first is"
    elif number in range(1, len(failed) + 1):
        trial, lead = list(failed.values())[number - 1], f"Input {number} of {len(failed)}:"
    else:
        raise ValueError(f"number must be between 1 and {len(failed)}, but it is {number!r}.")
    # Copies, so that nothing done to them can reach a later check.
    call, own = (
        trial.case.describe(exercise.reference),
        Trial(exercise.reference, Case(*trial.case.copy_of_args())),
    )
    named = {parameter: own[parameter] for parameter in parameters_of(exercise.reference)}
    say(lead, f"{call}. " + _HOW.format(next(iter(named), "")))
    return FailingCase(
        call, own.case.args, trial.value, own.expected, _function=function, _named=named
    )
