"""Who may import whom. Imports inside functions, and those only for type checking, count like any other."""

import ast
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

from stockpoint_xl.studies import study_names

ROOT = Path(__file__).parents[1]
FILES = {
    ".".join(path.relative_to(ROOT / folder).with_suffix("").parts).removesuffix(".__init__"): path
    for folder in ("core", "xladdin")
    for path in (ROOT / folder).rglob("*.py")
}
MODEL_FILES = "records problem faults conflicts plan evaluate solve frontier simulate baselines examples search"


def imported(path):
    """The modules that a file names. `from package import module` names the module, not its package."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, path
            yield from (full if (full := f"{node.module}.{each.name}") in FILES else node.module for each in node.names)


IMPORTS = {module: set(imported(path)) for module, path in FILES.items()}


def circles(imports):
    graph, found = {module: set(names) for module, names in imports.items()}, []
    while True:
        try:
            TopologicalSorter(graph).prepare()
            return found
        except CycleError as error:
            circle = error.args[1]
        graph[circle[1]].remove(circle[0])
        found.append(" > ".join(reversed(circle)))


def test_there_is_no_circle_of_imports():
    assert circles({"a": {"b"}, "b": {"c"}, "c": {"a"}}) != []
    assert circles(IMPORTS) == []


def test_the_core_knows_no_workbook():
    workbook_code = {"stockpoint_xl", "xlwings", "openpyxl", "xlsxwriter", "python_calamine"}
    for module in (module for module in IMPORTS if module.split(".")[0] == "stockpoint"):
        assert not {name.split(".")[0] for name in IMPORTS[module]} & workbook_code, module


@pytest.mark.parametrize("model", study_names())
def test_a_model_is_imported_only_by_itself_and_its_study(model):
    own = (f"stockpoint.{model}.", f"stockpoint_xl.studies.{model}.")
    users = {module for module, names in IMPORTS.items() if any(f"{name}.".startswith(own) for name in names)}
    others = ("stockpoint.", *(f"stockpoint_xl.studies.{name}." for name in study_names()))
    assert [module for module in users if f"{module}.".startswith(others) and not f"{module}.".startswith(own)] == []


@pytest.mark.parametrize("model", study_names())
def test_every_model_has_the_same_files(model):
    assert [name for name in MODEL_FILES.split() if f"stockpoint.{model}.{name}" not in FILES] == []
    files = ("study", "sheets", "reading", "checks", "warnings", "examples", "results")
    assert [name for name in files if f"stockpoint_xl.studies.{model}.{name}" not in FILES] == []


def test_only_the_jit_wrapper_imports_numba():
    users = [module for module, names in IMPORTS.items() if any(name.split(".")[0] == "numba" for name in names)]
    assert users == ["stockpoint._numerics.jit", "stockpoint._numerics.kernel_cache"]
