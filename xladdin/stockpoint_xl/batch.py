"""Optimizing every workbook in a folder, on this machine's cores or on a Dask cluster."""

from __future__ import annotations

import contextlib
import itertools
import multiprocessing
import os
import signal
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from dataclasses import replace
from pathlib import Path
from typing import Any

from stockpoint.solving import Report
from stockpoint_xl.books.file.package import read_file
from stockpoint_xl.books.file.save import is_set_aside, put_results, save_alone
from stockpoint_xl.immutable import immutable
from stockpoint_xl.jobs import RESULTS, SUMMARY, is_input, results_path, run_file
from stockpoint_xl.reports.checks import tally
from stockpoint_xl.results import Field, Listing, Sheet, formats
from stockpoint_xl.run import Request, Result, refused
from stockpoint_xl.tables.problems import Refusal

_WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".xlsb", ".ods")
_MOST_WORKERS = 61
"""Windows allows no more."""
_LOST = "The process that was solving this workbook ended, perhaps for lack of memory. Run it on its own."


@immutable
class Entry:
    """One workbook's result, without its tables, and where they were saved."""

    source: Path
    result: Result
    saved: Path | None = None


def destinations(sources: Sequence[Path], folder: Path | None) -> dict[Path, Path]:
    """Where each workbook's results go: in `folder`, or else beside it. Plan.xls keeps clear of Plan.xlsx."""
    outs: dict[Path, Path] = {}
    taken = set()
    for source in sorted(sources, key=lambda source: source.suffix.lower() != ".xlsx"):
        usual = results_path(source)
        out = (folder or usual.parent) / usual.name
        others = (f"{source.name}{f' {count}' if count > 1 else ''}{RESULTS}" for count in itertools.count(1))
        while str(out).casefold() in taken:
            out = out.with_stem(next(others))
        taken.add(str(out).casefold())
        outs[source] = out
    return outs


def workbooks_in(folder: Path) -> list[Path]:
    """All but Excel's lock files and what an earlier run wrote or set aside."""
    if not folder.is_dir():
        raise Refusal(f"There is no folder {folder}. Name the folder that holds the workbooks.")
    found = [path for path in sorted(folder.iterdir()) if path.suffix.lower() in _WORKBOOKS and is_input(path)]
    if not found:
        raise Refusal(f"{folder} has no workbooks. Put the .xlsx files to optimize there.")
    return found


def _solve(source: Path, request: Request, out: Path, encoding: str | None = None) -> Entry:
    result, saved = run_file(source, request, out, encoding)
    return Entry(source, Result(result.study, result.report, result.headline, (), result.notices), saved)


def _leave_interrupts_to_the_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def on_cores(
    sources: Mapping[Path, Path], request: Request, workers: int | None = None, encoding: str | None = None
) -> Iterator[Entry]:
    """Each workbook as it finishes. `sources` gives where the results of each go.

    If a process dies, the workbooks that were lost with it are tried one by one.
    """
    lost = []
    count = min(len(sources), workers or os.cpu_count() or 1, _MOST_WORKERS)
    pool = ProcessPoolExecutor(count, multiprocessing.get_context("spawn"), _leave_interrupts_to_the_parent)
    try:
        futures = {pool.submit(_solve, source, request, out, encoding): source for source, out in sources.items()}
        for future in as_completed(futures):
            try:
                yield future.result()
            except BrokenProcessPool:
                lost.append(futures[future])
    finally:
        pool.shutdown(cancel_futures=True)
    for source in sorted(lost):
        yield from (
            on_cores({source: sources[source]}, request, 1, encoding)
            if len(sources) > 1
            else [Entry(source, refused(_LOST))]
        )


def _solve_bytes(name: str, data: bytes, request: Request) -> tuple[Result, bytes | None]:
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder) / name
        source.write_bytes(data)
        entry = _solve(source, request, results_path(source))
        return entry.result, entry.saved.read_bytes() if entry.saved else None


@contextlib.contextmanager
def _client(address: str, workers: int | None) -> Iterator[Any]:
    try:
        from distributed import Client, LocalCluster
    except ImportError:
        raise Refusal("Dask is not installed. Install Stockpoint with its dask extra, or leave out --dask.") from None
    with contextlib.ExitStack() as stack:
        target = address
        if address == "local":
            options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
            target = stack.enter_context(LocalCluster(n_workers=workers or os.cpu_count(), **options))
        try:
            client = stack.enter_context(Client(target))
        except (OSError, ValueError):
            raise Refusal(f"No Dask scheduler answers at {address}. Check the address, or give local.") from None
        yield client


def on_dask(
    sources: Mapping[Path, Path], request: Request, address: str, workers: int | None = None
) -> Iterator[Entry]:
    """Workbooks travel to the workers and back as bytes, so a cluster needs Stockpoint but no shared folder."""
    with _client(address, workers) as client:
        from distributed import as_completed as as_finished

        futures = {}
        for source in sources:
            try:
                futures[client.submit(_solve_bytes, source.name, read_file(source), request, pure=False)] = source
            except Refusal as refusal:
                yield Entry(source, refused(str(refusal)))
        for future in as_finished(list(futures)):
            source = futures.pop(future)
            try:
                result, data = future.result()
                if data is None:
                    yield Entry(source, result)
                else:
                    notices = [*put_results(data, sources[source]), *result.notices]
                    yield Entry(source, replace(result, notices=notices), sources[source])
            except Refusal as refusal:
                yield Entry(source, refused(str(refusal)))
            except Exception as error:
                yield Entry(source, refused(f"The cluster could not run this workbook: {error}"))


def summary(entries: Sequence[Entry]) -> Result:
    """The batch as a result of its own. Its status is that of the workbook that fared worst."""
    fields = [
        *(Field("Workbook"), Field("Study"), Field("Status"), Field("Cost", formats.MONEY), Field("Gap", formats.GAP)),
        *(Field("Solver time", formats.AMOUNT, "seconds"), Field("Checks"), Field("Results"), Field("First error")),
    ]
    ordered = sorted(entries, key=lambda entry: entry.source)
    reports = [entry.result.report for entry in ordered if entry.result.report]
    rows = [
        (
            *(entry.source.name, entry.result.study, entry.result.status, report.cost, report.gap, report.seconds),
            *(
                tally(entry.result.notices),
                entry.saved.name if entry.saved else None,
                next(map(str, entry.result.errors), None),
            ),
        )
        for entry, report in zip(ordered, reports, strict=True)
    ]
    failed = frozenset(at for at, entry in enumerate(ordered) if entry.result.exit_status)
    order = ("invalid", "infeasible", "stopped", "feasible", "optimal")
    worst = min((report.status for report in reports), key=order.index)
    headline = f"{len(rows) - len(failed)} of {len(rows)} workbooks have a plan."
    sheet = Sheet.of(Listing("Batch", fields, rows, marked=failed))
    about_files = [notice for entry in ordered for notice in entry.result.notices if is_set_aside(notice)]
    return Result(
        None, Report(worst, seconds=sum(report.seconds for report in reports)), headline, [sheet], about_files
    )


def save_summary(result: Result, folder: Path) -> tuple[Result, Path]:
    notices = save_alone(result, folder / SUMMARY)
    return replace(result, notices=[*result.notices, *notices]), folder / SUMMARY
