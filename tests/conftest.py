import os

import pytest

# Before numpy is imported. Each worker has a core to itself, and OpenBLAS's spinning threads would take the others'.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.fixture(autouse=True, scope="session")
def compiled_kernels():
    """Left to choose, kernels would run one way or the other by the order of the tests."""
    from stockpoint._numerics.jit import compiling

    with compiling("always"):
        yield


@pytest.fixture
def by_trees(monkeypatch):
    """Parts takes no problem as small."""
    monkeypatch.setattr("stockpoint.parts.network.SMALL_LANES", 0)


@pytest.fixture(autouse=True)
def log_in_a_temporary_folder(tmp_path_factory, monkeypatch):
    monkeypatch.setenv("STOCKPOINT_LOG", str(tmp_path_factory.getbasetemp() / "stockpoint.log"))
