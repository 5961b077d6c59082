import gc
import os

import pytest

# Before NumPy loads: tests run side by side, and kernels inherit these.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.pop("LABSUPPORT_SEED", None)
os.environ.pop("LABSUPPORT_FOLDER", None)
os.environ.pop("JPY_SESSION_NAME", None)
os.environ.pop("NBGRADER_EXECUTION", None)
os.environ.pop("MPLBACKEND", None)


@pytest.fixture(scope="session")
def colab(tmp_path_factory):
    from colab import shared  # it loads NumPy

    return shared(tmp_path_factory)


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="leave out the slow tests and the seeds")


def pytest_configure(config):
    if config.getoption("quick"):
        os.environ.setdefault("LABSUPPORT_TEST_SEEDS", "0")


def pytest_collection_modifyitems(config, items):
    if config.getoption("quick"):
        config.hook.pytest_deselected(items=[i for i in items if i.get_closest_marker("slow")])
        items[:] = [item for item in items if not item.get_closest_marker("slow")]


def pytest_collection_finish():
    """The libraries' objects stay to the end, so the garbage collector need not go through them."""
    gc.freeze()
