"""A digest spares a second marking, so two functions may share one only if they behave alike."""

import pytest

from labgrader.checking.closure import FunctionClosure


def digest(source):
    namespace = {"__name__": "__main__"}
    exec(f"import functools, math, numpy as np\n{source}", namespace)
    return FunctionClosure(namespace["f"]).digest


@pytest.mark.parametrize(
    "source",
    [
        "def f(): return §",
        "def f(a=§): return a",
        "def f(*, a=§): return a",
        "A = §\ndef f(): return [A for _ in 'a']",
        "A = {'a': [np.full(9000, §)]}\ndef g(): return A\ndef f(): return g()",
        "f = (lambda a: lambda: a)(§)",
        "def f(): return f.a\nf.a = §",
        "f = functools.partial(pow, §)",
        "A = §\nf = np.vectorize(functools.cache(lambda: A))",
        "g = [np.floor, np.ceil, math.ceil][§]\ndef f(): return g(0.5)",
        "A = [0]\nB = A if § == 1 else [0]\ndef f(): A[0] = 1; return B",
        "if § == 1: A = 0\ndef f(): return A",
    ],
)
def test_whatever_a_function_reads_is_in_its_digest(source):
    one, two = source.replace("§", "1"), source.replace("§", "2")
    assert digest(one) and digest(one) == digest(f"unused = 3\n\n{one}")
    assert digest(one) != digest(two)


@pytest.mark.parametrize(
    "source",
    [
        "def f(): return globals()['A']",
        "def f(): return eval('A')",
        "def f():\n    import mine\n    return mine.A",
        "A = np.random.default_rng()\ndef f(): return A.random()",
        "A = iter([1])\ndef f(): return next(A)",
        "class A:\n    def __getattribute__(self, name): raise ValueError\nf = A()",
    ],
)
def test_there_is_none_where_that_cannot_be_told(source):
    assert digest(source) == ""
