"""Getting a result to the planner: into the run's workbook, or else into a file beside it."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Callable, Sequence
from pathlib import Path

from stockpoint_xl.addin import desktop
from stockpoint_xl.addin.runtime.pulse import Pulse
from stockpoint_xl.books.file.save import replacing, save_alone
from stockpoint_xl.books.live.session import Declined, OutOfReach, Session
from stockpoint_xl.books.live.writer import write_result
from stockpoint_xl.immutable import immutable
from stockpoint_xl.jobs import RESULTS
from stockpoint_xl.results.result import Result
from stockpoint_xl.tables.problems import Notice, Refusal

_MOST_TOLD = 3


@immutable
class Ending:
    """How a run ended: a line for the status bar, and anything that needs a message box."""

    outcome: str
    message: str = ""

    def adding(self, message: str) -> Ending:
        return Ending(self.outcome, "\n\n".join(filter(None, (message, self.message))))


@immutable
class Origin:
    """A workbook or file. Its `folder` is empty if it was never saved, and an address if it is online."""

    name: str
    folder: str

    def save_beside(self, ending: str, write: Callable[[Path], object]) -> Path:
        """Under its name with this ending, and never over a file. If its folder will not do, in Documents."""
        stem = Path(self.name).stem if self.folder else self.name
        words, _, suffix = ending.rpartition(".")

        def save(home: Path) -> Path:
            paths = (home / f"{stem}{words}{f' {count}' if count > 1 else ''}.{suffix}" for count in itertools.count(1))
            path = next(path for path in paths if not path.exists())
            write(path)
            return path

        for home in (Path(self.folder), desktop.documents_folder()):
            if home.is_absolute() and home.is_dir():
                with contextlib.suppress(Refusal):
                    return save(home)
        return save(Path.home())

    def save_bytes_beside(self, ending: str, data: bytes) -> Path:
        def write(path: Path) -> None:
            with replacing(path) as file:
                file.write(data)

        return self.save_beside(ending, write)


def first_notices(notices: Sequence[Notice]) -> list[str]:
    """As many as a message box has room for."""
    more = [f"And {len(notices) - _MOST_TOLD:,} more."] if len(notices) > _MOST_TOLD else []
    return [*map(str, notices[:_MOST_TOLD]), *more]


def deliver(session: Session, pulse: Pulse, result: Result, origin: Origin) -> Ending:
    outcome = f"stopped early. {result.headline}" if pulse.cancelled() and result.exit_status != 2 else result.headline
    try:
        pulse.beat("writing the results")
        written = write_result(session, result)
    except (OutOfReach, Declined) as reason:
        path = origin.save_beside(f"{RESULTS}.xlsx", lambda path: save_alone(result, path))
        message = f"The results could not go into {origin.name}, because {reason}. They are in {path}"
        return Ending(f"results saved in {path}", message)
    declined = ["The numbers are complete, but Excel declined the rest."] if written.left_out else []
    return Ending(outcome, "\n".join([*written.set_aside, *declined, *written.left_out[:_MOST_TOLD]]))
