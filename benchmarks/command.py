"""The whole `stockpoint optimize`, from starting Python to the saved workbook, beside the release or a bare read.

python -m benchmarks.command [templates | fresh | chain | design | lots | history | largest | limits] ...

Every run is a process of its own. The runs that are compared take turns, and each keeps its quickest.
Not available on Windows.
"""

from __future__ import annotations

import compileall
import csv
import os
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from benchmarks import command_cases as cases
from benchmarks.harness import CHAINS, ROOT, environment_of, print_table, release_checkout
from stockpoint_xl.books.file.package import MAX_UNPACKED, MEGABYTE

ROUNDS = 11
SECONDS_A_ROW = 45
"""A row gets no further round once it has taken this long."""
MINIMUM_LOTS = CHAINS.parents[1] / "cases" / "speed" / "minimum-lots"
"""A folder of CSV files, whose Stages has the lot in its third column. It is not part of the project."""
# A child's own figure for its memory would start from that of this process, which holds the generated cells.
_PEAK = """
import atexit, sys
from benchmarks.harness import peak_megabytes
atexit.register(lambda: print(peak_megabytes(), file=sys.stderr))
"""
_COMMAND = "from stockpoint_xl.cli import main; main()"
_BARE_READ = """
from python_calamine import CalamineWorkbook
book = CalamineWorkbook.from_path(sys.argv[1])
cells = [book.get_sheet_by_name(name).to_python() for name in book.sheet_names]
"""
Row = Sequence[str]


@dataclass(frozen=True, order=True)
class Run:
    seconds: float
    processor_seconds: float
    megabytes: float
    printed: str
    complaints: str

    def outcome(self) -> str:
        """The status and the cost, or why there is none."""
        status = next((line for line in self.printed.splitlines() if line.startswith("Status ")), "")
        error = next((line for line in self.complaints.splitlines() if line.startswith("error: ")), "")
        return (
            status.removeprefix("Status ").partition(", gap")[0].partition(", no bound")[0] or error.partition(". ")[0]
        )


def python(checkout: Path, script: str, *words: object, **variables: str) -> Run:
    before, started = os.times(), time.perf_counter()
    command = [sys.executable, "-P", "-c", _PEAK + script, *map(str, words)]
    done = subprocess.run(command, capture_output=True, text=True, env=environment_of(checkout) | variables, check=True)
    seconds, after = time.perf_counter() - started, os.times()
    busy = after.children_user + after.children_system - before.children_user - before.children_system
    return Run(seconds, busy, float(done.stderr.split()[-1]), done.stdout, done.stderr)


def optimize(checkout: Path, book: Path, **variables: str) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        return python(checkout, _COMMAND, "optimize", book, "--out", Path(folder, "results.xlsx"), **variables)


def best_of(*runs: Callable[[], Run]) -> list[Run]:
    rounds: list[list[Run]] = []
    while len(rounds) < ROUNDS and sum(run.seconds for each in rounds for run in each) < SECONDS_A_ROW:
        rounds.append([run() for run in runs])
    return list(map(min, zip(*rounds, strict=True)))


def row(work: str, run: Run, beside: str = "", other: Run | None = None) -> Row:
    figures = f"{run.seconds:.2f}", f"{run.megabytes:,.0f}"
    if other is None:
        return work, run.outcome(), *figures, "", "", ""
    ratios = f"{run.seconds / other.seconds:.2f}", f"{run.processor_seconds / other.processor_seconds:.2f}"
    return work, run.outcome(), *figures, f"{beside}, {other.seconds:.2f}", *ratios


def beside_release(work: str, book: Path, small: Path | None = None) -> Row:
    """A first run of each version compiles what it needs. The slow release is given the `small` workbook for that."""
    optimize(release_checkout(), small or book)
    optimize(ROOT, book)
    today, released = best_of(partial(optimize, ROOT, book), partial(optimize, release_checkout(), book))
    same = today.outcome() == released.outcome()
    return row(work, today, "release" if same else f"release ({released.outcome()})", released)


def beside_bare_read(work: str, book: Path) -> Row:
    optimize(ROOT, book)
    today, bare = best_of(partial(optimize, ROOT, book), partial(python, ROOT, _BARE_READ, book))
    return row(work, today, "bare read", bare)


def templates(_: Path) -> Iterator[Row]:
    for book in sorted((release_checkout() / "workbooks").glob("*.xlsx")):
        yield beside_release(book.name, book)


def fresh(folder: Path) -> Iterator[Row]:
    for book in sorted((ROOT / "workbooks").glob("*.xlsx")):
        cache = str(folder / book.stem)
        first = optimize(ROOT, book, NUMBA_CACHE_DIR=cache)
        (later,) = best_of(partial(optimize, ROOT, book, NUMBA_CACHE_DIR=cache))
        yield row(f"{book.name}, first run ever", first, "a later run", later)


def chain(folder: Path) -> Iterator[Row]:
    source, book = CHAINS / "38.xml", folder / "chain.xlsx"
    if not source.is_file():
        raise SystemExit(f"There is no {source}. Set STOCKPOINT_CHAINS to the folder of the chains.")
    python(release_checkout(), _COMMAND, "import", source, "--out", book)
    yield beside_release("Chain 38", book)


def design(folder: Path) -> Iterator[Row]:
    small = cases.write(folder / "small.xlsx", cases.fully_linked(20, sites=10))
    for markets in (100, 1000):
        book = cases.write(folder / "design.xlsx", cases.fully_linked(markets))
        yield beside_release(f"Design, 100 sites linked to {markets:,} markets", book, small)


def lots(folder: Path) -> Iterator[Row]:
    if not MINIMUM_LOTS.is_dir():
        raise SystemExit(f"There is no {MINIMUM_LOTS}.")
    sheets = {path.stem: list(csv.reader(path.read_text().splitlines())) for path in MINIMUM_LOTS.glob("*.csv")}
    without = {**sheets, "Stages": [line[:2] for line in sheets["Stages"]]}
    books = cases.write(folder / "lots.xlsx", sheets), cases.write(folder / "no lots.xlsx", without)
    with_lots, no_lots = best_of(*(partial(optimize, ROOT, book) for book in books))
    yield row("150 lumpy items with minimum lots", with_lots, "with no lots", no_lots)


def _histories(folder: Path, counts: Sequence[int]) -> Iterator[Row]:
    for form, make in {"by stage": cases.by_stage, "in one table": cases.one_table}.items():
        for count in counts:
            book = cases.write(folder / "history.xlsx", make(count))
            yield beside_bare_read(f"{count:,} item-locations by 104 weeks, {form}", book)


def history(folder: Path) -> Iterator[Row]:
    yield from _histories(folder, (2000, 20_000))
    book = cases.write(folder / "down.xlsx", cases.history_down(5000))
    yield beside_bare_read("5,000 item-locations by 104 weeks, in 520,000 rows", book)


def largest(folder: Path) -> Iterator[Row]:
    yield from _histories(folder, (10_000, 100_000))


def limits(folder: Path) -> Iterator[Row]:
    sheets = cases.by_stage(2)
    book = cases.write(folder / "absurd.xlsx", {**sheets, "Stages": [*sheets["Stages"][:2], ["SKU-000001", 1e9]]})
    yield row("A lead time of a billion", optimize(ROOT, book))
    with (
        zipfile.ZipFile(book, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/big.xml", "w") as part,
    ):
        part.writelines(b" " * MEGABYTE for _ in range(MAX_UNPACKED // MEGABYTE))
    yield row("A file that unpacks to too much", optimize(ROOT, book))
    book = cases.write(book, {**sheets, "Stages": [*sheets["Stages"], *[[*[None] * 16_383, 1]] * 2500]})
    yield row("2,500 rows that reach the last column", optimize(ROOT, book))


def main(words: list[str]) -> None:
    parts = {part.__name__: part for part in (templates, fresh, chain, design, lots, history, largest, limits)}
    if unknown := set(words) - set(parts):
        raise SystemExit(f"There is no part {unknown.pop()}. Choose from {', '.join(parts)}.")
    for checkout in (ROOT, release_checkout()):
        for package in ("core", "xladdin", "benchmarks"):  # as pip does when it installs
            compileall.compile_dir(checkout / package, quiet=1)
    with tempfile.TemporaryDirectory() as folder:
        os.environ["NUMBA_CACHE_DIR"] = str(Path(folder, "kernels"))  # only what ordinary runs compile
        header = "Work", "Outcome", "Seconds", "Peak MB", "Beside, seconds", "Ratio", "In processor time"
        print_table(header, (each for word in words or parts for each in parts[word](Path(folder))))


if __name__ == "__main__":
    main(sys.argv[1:])
