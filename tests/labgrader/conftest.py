import pytest

from labgrader import mode
from labgrader.running.kernel import Conditions, Kernel
from labgrader.running.sandbox import Sandbox


@pytest.fixture(scope="session")
def kernel():
    with Kernel(Conditions(mode.scrambled("a secret"), Sandbox(), megabytes=500)) as kernel:
        yield kernel
