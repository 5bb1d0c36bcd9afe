import pytest

from stockpoint._numerics.jit import compiling


@pytest.fixture(autouse=True, scope="session")
def compiled_kernels():
    """Left to choose, kernels would run one way or the other by the order of the tests."""
    with compiling("always"):
        yield


@pytest.fixture
def by_trees(monkeypatch):
    """Parts takes no problem as small."""
    monkeypatch.setattr("stockpoint.parts.network.SMALL_LANES", 0)


@pytest.fixture(autouse=True)
def log_in_a_temporary_folder(tmp_path_factory, monkeypatch):
    monkeypatch.setenv("STOCKPOINT_LOG", str(tmp_path_factory.getbasetemp() / "stockpoint.log"))
