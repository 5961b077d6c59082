"""Ways in which students write a right answer. Each shows full marks after Run All.

`§` stands for a number that keeps the names of two habits apart, NAME for the exercise and ANSWER
for its `def`. A line of dashes parts two cells, and `>>> path` starts a file beside the notebook.
"""

import ast
import re
import textwrap

from submissions import Notebook

from labgrader import exercises

# The code above an answer, and an expression that is 1 only if all of that code has run.
VALUES = {
    "rows of a table": (
        "T§ = np.zeros((2, 2))\nfor i, row in enumerate(T§):\n    row[i] = 0.5",
        "T§.sum()",
    ),
    "zipped views": (
        "T§ = np.zeros(2)\nfor a, b in zip([T§[:1], T§[1:]], (1, 0)):\n    a += b",
        "T§.sum()",
    ),
    "out argument": ("T§ = np.zeros(1)\nkept = np.add(T§, 1, out=T§)", "T§[0]"),
    "registry": (
        "R§ = []\ndef note(f):\n    R§.append(f)\n    return f\n---\n@note\ndef any_name(): pass",
        "len(R§)",
    ),
    "global in a helper's helper": (
        "def a§():\n    global G§\n    G§ = 1\ndef b§(): a§()\n---\nb§()",
        "G§",
    ),
    "set through globals": ("globals()['G' + '§'] = 1", "G§"),
    "exec": ("exec('E§ = 1')", "E§"),
    "walrus": ("[w§ := k for k in (0, 1)];", "w§"),
    "match": ("match [1, 2]:\n    case [m§, _]:\n        pass", "m§"),
    "set in an except": ("try:\n    import absent\nexcept ImportError:\n    x§ = 1", "x§"),
    "main guard": ("if __name__ == '__main__':\n    g§ = 1", "g§"),
    "deleted after use": ("a = 0.5\nb§ = a + a\ndel a", "b§"),
    "added to a library": ("np.mine§ = 1", "np.mine§"),
    # IPython stops setting `_` once a demonstration has used that name.
    "underscore": ("_ = 0\ndel _\n3 - 2\n---\nu§ = _", "u§"),
    "double underscore": ("_ = 0\ndel _\n0 + 1\n---\n7\n---\nu§ = __", "u§"),
    "Out": ("0 + 1\n---\no§ = Out[len(In) - 2]", "o§"),
    "time line": ("%time t§ = 1", "t§"),
    "time cell": ("%%time\nT§ = [0]\nfor r in [T§]: r[0] = 1", "T§[0]"),
    "time in a helper": ("def h§(a):\n    b = %time a / 2\n    return b", "h§(2)"),
    "timeit result": ("r§ = %timeit -o -n 2 -r 1 -q pass", "r§.loops / 2"),
    "captured print": ("%%capture c§\nprint(1)", "int(c§.stdout)"),
    "captured cell": ("%%capture --no-stderr\nT§ = [[0]]\nfor r in T§: r[0] += 1", "T§[0][0]"),
    "prun": ("%%prun -q\np§ = 1", "p§"),
    "env": ("%env V§=1\nimport os", "int(os.environ['V§'])"),
    "automagic": ("env W§=1\n---\nimport os", "int(os.environ['W§'])"),
    "store": ("s§ = 1\n%store s§\ndel s§\n---\n%store -r s§", "s§"),
    "reset": ("z§ = 5\n%reset_selective -f ^z§$\nz§ = globals().get('z§', 1)", "z§"),
    "macro": ("k§ = globals().get('k§', -1) + 1\n---\n%rerun -l 1", "k§"),
    "pasted prompts": (">>> p§ = 1\n>>> p§\n", "p§"),
    "indented cell": ("    i§ = 1\n    j = 2", "i§"),
    "own magic": (
        "from IPython.core.magic import register_line_magic\n@register_line_magic\n"
        "def one§(line): return 1\n---\nm§ = %one§",
        "m§",
    ),
    "await": ("import asyncio\na§ = await asyncio.sleep(0, 1)", "a§"),
    "task": (
        "import asyncio\nasync def one(): return 1\ntask = asyncio.create_task(one())\n---\n"
        "a§ = await task",
        "a§",
    ),
    "thread": (
        "import threading\nT§ = []\nth = threading.Thread(target=T§.append, args=[1])\n"
        "th.start(); th.join()",
        "T§[0]",
    ),
    "dataclass": (
        "from dataclasses import InitVar, dataclass\nfrom typing import ClassVar\n@dataclass\n"
        "class D§:\n    k: ClassVar[int] = 2\n    a: InitVar[int]\n"
        "    def __post_init__(self, a): self.b = a / self.k",
        "D§(2).b",
    ),
    "annotations read": ("def h§(a: 1): pass", "h§.__annotations__['a']"),
    "pickled class": (
        "import pickle\nclass P§:\n    v = 1",
        "pickle.loads(pickle.dumps(P§())).v",
    ),
    "enum": ("import enum\nE§ = enum.IntEnum('E§', 'a b')", "E§.a"),
    "main module": ("import __main__\nq§ = 1", "__main__.q§"),
    "own source": (
        "import inspect\ndef h§(): return 1",
        "inspect.getsource(h§).count('return')",
    ),
    "saved array": ("np.save('one§.npy', [1])", "np.load('one§.npy')[0]"),
    "written module": ("%%writefile w§.py\nONE = 1\n---\nimport w§", "w§.ONE"),
    "module appended to and reloaded": (
        "%%writefile w§.py\nONE = 0\n---\nimport w§\n---\n%%writefile -a w§.py\nONE += 1\n---\n"
        "import importlib\nimportlib.reload(w§)",
        "w§.ONE",
    ),
    "module in a new folder": (
        "!mkdir p§\n---\n%%writefile p§/m.py\nONE = 1\n---\nfrom p§ import m as m§",
        "m§.ONE",
    ),
    "module beside": (
        ">>> b§.py\nfrom c§ import ONE\n---\n>>> c§.py\nONE = 1",
        "__import__('b§').ONE",
    ),
    "package beside": (
        ">>> k§/__init__.py\nfrom .m import *\n---\n>>> k§/m.py\nONE = 1  # é\n---\nimport k§",
        "k§.ONE",
    ),
    "run": (">>> r§.py\nr§ = 1\n---\n%run r§.py", "r§"),
    "run in the namespace": ("%%writefile r§.py\nr§ += 1\n---\nr§ = 0\n%run -i r§.py", "r§"),
    "after a shell line": ("!echo hi\nT§ = [[0]]\nfor r in T§: r[0] = 1", "T§[0][0]"),
    "before an error": (
        "T§ = [[0]]\nfor r in zip(T§): r[0][0] = 1\n1 / 0\nT§[0][0] = 5",
        "T§[0][0]",
    ),
    # Every lab's first demonstration sets `fs`.
    "demonstration's variable": ("", "(fs > 0)"),
    "demonstration through a helper": ("def h§(): return g§()\ndef g§(): return fs > 0", "h§()"),
    "demonstration through globals": ("", "(globals()['f' + 's'] > 0)"),
    "demonstration through eval": ("", "eval('fs > 0')"),
    "demonstration in a table": ("T§ = [[0]]\nfor r in zip(T§): r[0][0] = fs > 0", "T§[0][0]"),
    "demonstration if it is there": ("try:\n    d§ = fs > 0\nexcept NameError:\n    d§ = 0", "d§"),
    "demonstration in a magic": ("%time d§ = fs > 0", "d§"),
    "demonstration in a script": (">>> d§.py\nd§ = fs > 0\n---\n%run -i d§.py", "d§"),
}

FORMS = {
    "plain": "ANSWER",
    "timed": "%%time\nANSWER",
    "captured": "%%capture\nANSWER",
    "in an if": "if True:\n    ANSWER",
    "in a factory": "def make():\n    ANSWER\n    return NAME\nNAME = make()",
    "static method": "class Mine:\n    @staticmethod\n    ANSWER\nNAME = Mine.NAME",
    "callable object": (
        "ANSWER\nclass Mine§:\n    def __init__(self, f): self.f = f\n"
        "    def __call__(self, *a): return self.f(*a)\nNAME = Mine§(NAME)"
    ),
    "decorated": (
        "import functools\ndef noisy(f):\n    @functools.wraps(f)\n    def g(*a):\n"
        "        print('called')\n        return f(*a)\n    return g\n@noisy\nANSWER"
    ),
    "partial": "import functools\nANSWER\nNAME = functools.partial(NAME)",
    "after wrong ones": "def NAME(*a): return 0\n---\n" * 5 + "ANSWER",
}

CHECKS = {
    "plain": "check('NAME', NAME)",
    "kept": "result = check('NAME', NAME)\nprint(result.points)",
    "keywords": "check(function=NAME, name='NAME')",
    "another name": "mine§ = NAME\ndel NAME\n---\ncheck('NAME', mine§)\nNAME = mine§",
    "lambda": "check('NAME', lambda *a: NAME(*a))",
    "in a loop": "for f in [print, NAME, lambda *a: None]:\n    check('NAME', f)",
    "from a table": "for key, f in {'NAME': NAME}.items():\n    check(key, f)",
    "in a helper": "def test(f): return check('NAME', f)\n---\ntest(NAME)",
    "alias": "from labgrader import check as verify\nverify('NAME', NAME)",
    "first release": "import labsupport\nlabsupport.check('NAME', NAME)",
    "timed": "%time check('NAME', NAME)",
    "captured": "%%capture seen\ncheck('NAME', NAME)\n---\nseen.show()",
    "wrapped": (
        "real§ = check\ndef check(*a): return real§(*a).passed\ncheck('NAME', NAME)\ncheck = real§"
    ),
    "spoilt afterwards": "check('NAME', NAME)\nkept§, NAME = NAME, None\n---\nNAME = kept§",
}

SCRATCH = [
    "1 / 0",
    "print(undefined)",
    "def broken(:",
    "import absent",
    "raise SystemExit",
    "assert False\nnp = None",
    "%no_such_magic",
    "%%no_such_magic\nnp = None",
    "input()",
    "!echo hello",
    "files = !echo a",
    "%%bash\necho hello",
    "%matplotlib inline\n%config InlineBackend.figure_format = 'retina'",
    "%load_ext autoreload\n%autoreload 1",
    "%whos\n%pwd\n%history -l 1\n%xmode Plain\n%precision 3",
    "np.sum?",
    "%%html\n<b>Mine</b>",
    "%%markdown\nnp = None",
    "plt.plot([1, 2])\nplt.show()",
    "import warnings\nwarnings.warn('careful')",
    "hint('NAME')",
    "note_weights = key_scores = [1]",
    "",
]
# Not among those drawn at random: it can stall nbclient, which runs the real kernel.
WIDGET = "import ipywidgets\nipywidgets.interact(lambda a=1: a);"


class Habitual(Notebook):
    """A solved lab that habits are written into. `files` lie beside it."""

    def __init__(self, lab, edits=None):
        super().__init__(lab, edits)
        self.lab, self.files, self._number = lab, {}, 0

    def _cells(self, text, name):
        self._number += 1
        cells = []
        for part in text.replace("§", str(self._number)).replace("NAME", name).split("\n---\n"):
            if file := re.match(r">>> (\S+\.py)\n", part):
                self.files[file[1]] = part[file.end() :]
            else:
                cells.append(part)
        return cells

    def _put(self, cell_id, cells, *, keep):
        """Put the cell number `keep` of `cells` in the place of one of the lab's."""
        self.set(cell_id, source=cells[keep])
        for source in reversed(cells[keep + 1 :]):
            self.add(cell_id, source)
        for source in cells[:keep]:
            self.above(cell_id, source)

    def above(self, cell_id, source):
        return self.add(self.cells[self.index(cell_id) - 1]["id"], source)

    def rewrite(self, name, values=(), form="plain", check="plain", scratch=()):
        answer = ast.parse(self.cell(f"{name}-answer")["source"]).body[-1]
        above = [cell for text in scratch for cell in self._cells(text, name)]
        for value in values:
            code, expression = VALUES[value]
            *cells, expression = self._cells(f"{code}\n---\n{expression}", name)
            answer.body[1:1] = ast.parse(f"if ({expression}) != 1: return None").body
            above += cells
        cells = above + self._cells(FORMS[form], name)
        cells[-1] = re.sub(
            r"(?m)^( *)ANSWER", lambda m: textwrap.indent(ast.unparse(answer), m[1]), cells[-1]
        )
        self._put(f"{name}-answer", cells, keep=len(cells) - 1)
        self._put(f"{name}-check", self._cells(CHECKS[check], name), keep=0)
        return self

    def at_random(self, random):
        for exercise in exercises.BY_LAB[self.lab]:
            values, scratch = random.sample(sorted(VALUES), 4), random.sample(SCRATCH, 3)
            form, check = random.choice(sorted(FORMS)), random.choice(sorted(CHECKS))
            self.rewrite(exercise.name, values, form, check, scratch)
        return self
