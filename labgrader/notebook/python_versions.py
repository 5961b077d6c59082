"""Knows code that a newer Python takes and an older one does not."""

import re

from .statements import split

_PARAMETERS = r"\[(?:[^\[\]]|\[(?:[^\[\]]|\[[^\[\]]*\])*\])*\]"
# The version that brought it, what it is, and how to write it so that an older Python can parse it.
_SYNTAX = [
    ((3, 12), "type parameters", rf"\b((?:def|class) +\w+) *{_PARAMETERS}", r"\1"),
    ((3, 12), "a `type` statement", rf"(?m)^([ \t]*)type +(\w+) *(?:{_PARAMETERS})? *=", r"\1\2 ="),
    (
        (3, 14),
        "`except` without brackets",
        r"(?m)^([ \t]*except\*? +)([\w.]+(?: *, *[\w.]+)+) *:",
        r"\1(\2):",
    ),
]
_LIBRARY = {
    (3, 12): "itertools.batched math.sumprod typing.override random.binomialvariate int.is_integer",
    (3, 13): "math.fma copy.replace warnings.deprecated typing.TypeIs typing.ReadOnly",
    (3, 14): "functools.Placeholder operator.is_none operator.is_not_none heapq.heappush_max",
}
_STRING = re.compile(r"""(?i)(?:(?<!\w)(r?[ftb]|[ftb]r|[ru]))?('''|\"\"\"|'|")""")

Novelty = tuple[tuple[int, int], str]  # a version of Python, and what it brought


def newer_syntax(source: str) -> tuple[Novelty, str] | None:
    """If only a newer Python can parse a cell, return why, and a likeness that this one can."""
    found: list[Novelty] = []
    try:
        strings = _Strings(source)
        older = strings.code("")
    except (IndexError, RecursionError):  # a string never ends
        return None
    if strings.templates:
        found.append(((3, 14), "a t-string"))
    for version, what, pattern, replacement in _SYNTAX:
        older, count = re.subn(pattern, replacement, older)
        found += [(version, what)] * bool(count)
    if split(older, 0)[1] or not split(source, 0)[1]:
        return None
    return max(found, default=((3, 12), "quotes, a backslash or a new line in an f-string")), older


def newer_library(errors: str) -> Novelty | None:
    """Return what an error message misses, if a newer Python has it."""
    for version, names in _LIBRARY.items():
        for name in names.split():
            owner, member = name.split(".")
            missing = rf"'{owner}'( object)? has no attribute '{member}'|'{member}' from '{owner}'"
            if re.search(missing, errors):
                return version, f"`{name}`"
    return None


class _Strings:
    """Reads f-strings as Python 3.12 does, and puts a call with their fields in their place."""

    def __init__(self, source: str) -> None:
        self.source, self.at, self.templates = source, 0, False

    def code(self, ends: str) -> str:
        """Read up to one of `ends` outside brackets, or to the end of the source."""
        source, parts, depth = self.source, list[str](), 0
        last_string = -1
        while ends or self.at < len(source):
            letter = source[self.at]
            if not depth and letter in ends and not source.startswith("!=", self.at):
                break
            is_magic = letter in "%!" and not ends and source[self.at - 1 : self.at] in "\n"
            if letter == "#" or (is_magic and not depth):
                end = (source + "\n").index("\n", self.at)
                parts.append(source[self.at : end])
                self.at = end
            elif opening := _STRING.match(source, self.at):
                # Strings in a row are one, and so must be what takes their place.
                gap = r"(\s|\\\n|#.*\n)*" if depth or ends else r"([ \t]|\\\n)*"
                follows = last_string >= 0 and bool(re.fullmatch(gap, "".join(parts[last_string:])))
                text = self._string(opening)
                is_call = follows and (text.endswith(")") or parts[last_string - 1].endswith(")"))
                parts.append("+" * is_call + text)
                last_string = len(parts)
            else:
                depth += (letter in "([{") - (letter in ")]}")
                parts.append(letter)
                self.at += 1
        return "".join(parts)

    def _string(self, opening: re.Match[str]) -> str:
        prefix, quote = (opening[1] or "").lower(), opening[2]
        self.at = opening.end()
        self.templates |= "t" in prefix
        fields = self._text(quote, formats="f" in prefix or "t" in prefix, raw="r" in prefix)
        self.at += len(quote)
        if "f" not in prefix and "t" not in prefix:
            return self.source[opening.start() : self.at]
        return "str(" + "".join(f"({field}\n)," for field in fields) + ")"

    def _text(self, end: str, *, formats: bool, raw: bool) -> list[str]:
        source, fields = self.source, []
        while not source.startswith(end, self.at):
            letter, pair = source[self.at], source[self.at : self.at + 2]
            if letter == "\n" and len(end) == 1:
                raise IndexError
            if formats and not raw and source.startswith("\\N{", self.at):
                self.at = source.find("}", self.at) % len(source) + 1
            elif letter == "\\":
                self.at += 1 if formats and pair[1] in "{}" else 2
            elif formats and pair in ("{{", "}}") and end != "}":
                self.at += 2
            elif formats and letter == "{":
                self.at += 1
                field = self.code("}!:").rstrip().removesuffix("=")
                if not field.strip():
                    raise IndexError
                fields += [field, *self._text("}", formats=True, raw=raw)]
                self.at += 1
            elif formats and letter == "}":
                raise IndexError
            else:
                self.at += 1
        return fields
