"""Kernels give the same results compiled and uncompiled, and a small workbook needs no compiler."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from benchmarks.placement_cases import layered
from stockpoint import Limits, design, parts, placement
from stockpoint._numerics.jit import compiling

WORKBOOKS = Path(__file__).parents[3] / "workbooks"
CASES = {
    "a tree": (placement, placement.examples.kodak),
    "review periods": (placement, placement.examples.celanese),
    "loops": (placement, lambda: layered(3, 1, 4, 3)),
    "design": (design, design.examples.acetic_acid),
    "parts": (parts, lambda: parts.examples.made_up_problem(facilities=4, customers=8, service_level=0.3)),
}


@pytest.mark.usefixtures("by_trees")
@pytest.mark.parametrize("case", CASES)
def test_both_ways_agree(case):
    model, example = CASES[case]
    solutions = []
    for mode in ("always", "never"):
        with compiling(mode):
            solutions.append(model.solve(example(), Limits(gap=1e-6)))
    compiled, plain = solutions
    assert plain.report.status == compiled.report.status
    assert plain.report.cost == pytest.approx(compiled.report.cost, rel=1e-9)
    assert (plain.report.bound or 0) == pytest.approx(compiled.report.bound or 0, rel=1e-6)


@pytest.mark.parametrize("study", ["placement", "design", "capacity", "parts", "production", "placement-distributor"])
def test_a_template_is_solved_on_a_fresh_install_with_no_slow_import(study, tmp_path):
    needed = {"scipy"} if study == "placement-distributor" else set()
    slow = f"sorted({ {'numba', 'scipy', 'pandas'} - needed } & set(sys.modules))"
    code = f"import sys; from stockpoint_xl.cli import main; print(main(sys.argv[1:]), {slow})"
    words = ["optimize", WORKBOOKS / f"{study}.xlsx", "--out", tmp_path / "out.xlsx"]
    fresh = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "STOCKPOINT_COMPILE": ""}
    assert subprocess.check_output([sys.executable, "-c", code, *words], env=fresh, text=True).endswith("0 []\n")


KERNELS = """
import sys
import numpy as np
from stockpoint._numerics.jit import allocating_kernel, kernel

@kernel
def total(values):
    return values[0] + values[1]

@allocating_kernel
def doubled(values):
    return 2 * values

print(total(np.ones(2)), doubled(np.ones(2)), "numba.np.arraymath" in sys.modules)
"""


def test_a_cached_kernel_is_loaded_without_the_compilers_libraries(tmp_path):
    (script := tmp_path / "kernels.py").write_text(KERNELS)
    always = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "STOCKPOINT_COMPILE": "always"}
    first, later = (subprocess.check_output([sys.executable, script], env=always, text=True) for _ in range(2))
    assert (first, later) == ("2.0 [2. 2.] True\n", "2.0 [2. 2.] False\n")


SLOW_THEN_LARGE = """
import sys
import numpy as np
from stockpoint._numerics import jit

@jit.kernel
def slow(values):
    return values[0]

@jit.kernel
def large(values):
    return values[0]

jit._SLOW_SECONDS = -1
slow(np.ones(40_000))
print("numba" in sys.modules)
large(np.ones(200_000))
"""


def test_a_run_that_needs_numba_leaves_no_slow_kernel_to_the_next(tmp_path):
    (script := tmp_path / "kernels.py").write_text(SLOW_THEN_LARGE)
    fresh = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "STOCKPOINT_COMPILE": ""}
    first, later = (subprocess.check_output([sys.executable, script], env=fresh, text=True) for _ in range(2))
    assert (first, later) == ("False\n", "True\n")
