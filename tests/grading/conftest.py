import pytest

from labsupport import mode
from labsupport.grading.kernel import Conditions, Kernel
from labsupport.grading.sandbox import Sandbox


@pytest.fixture(scope="session")
def kernel():
    with Kernel(Conditions(mode.scrambled("a secret"), Sandbox(), megabytes=500)) as kernel:
        yield kernel
