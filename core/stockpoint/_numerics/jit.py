"""Inner loops, compiled by numba once that is worth the wait.

Loading numba takes a quarter of a second, and compiling a solver for the first time ten seconds or more. A small
problem is solved sooner than that in plain Python. So a kernel runs as it is written until it meets large arrays, or
until plain Python has taken long enough to be worth the wait. The results are the same either way. A run that does
need numba also compiles each kernel that it found slow, so that the next run loses no time on it.

The environment variable STOCKPOINT_COMPILE, or `compiling`, may say "always" or "never" instead.
"""

from __future__ import annotations

import contextlib
import functools
import os
import threading
import time
from collections.abc import Callable, Iterator
from importlib.util import cache_from_source
from pathlib import Path
from typing import Any, ClassVar, Literal, TypeVar, cast

import numpy as np

from stockpoint._numerics.waiting import WAITING

Function = TypeVar("Function", bound=Callable[..., Any])

_ENTRIES_TO_LOAD = 30_000
_ENTRIES_TO_COMPILE = 100_000
"""The most array entries, over all arguments, of an uncompiled call: with numba at hand, and without."""
_SECONDS_TO_LOAD = 0.5
"""How long plain Python may run in all, where a kernel is in numba's cache."""
_SECONDS_TO_COMPILE = 4.0
"""How long it may run in one kernel that is not."""
_SLOW_SECONDS, _SLOW_SECONDS_IF_QUICK = 0.2, 0.5
"""The same, once any other kernel is in use. One that is `quick_uncompiled` has less to gain."""
TWIN_GAIN = 30
"""How many times quicker a loop is on whole arrays, roughly."""

# Without the wrappers that nothing calls, and without reference counts, kernels compile in a third of the time.
_COMMON = {"error_model": "numpy", "no_cfunc_wrapper": True}
_FROM_PYTHON = {**_COMMON, "cache": True, "nogil": True}
_FROM_KERNELS = {**_COMMON, "_nrt": False, "no_cpython_wrapper": True}


class _Thread(threading.local):
    uncompiled = False
    """Whether this thread is inside a kernel that runs uncompiled, whose inner calls must then run so too."""
    gives_up: Callable[[], bool] | None = None


class _GaveUp(BaseException):
    """Not an Exception, which numba would take for a fault in the kernel."""


class _Loop:
    """A function with its compiled twin, which is made when first needed."""

    mode = os.environ.get("STOCKPOINT_COMPILE", "")
    seconds_uncompiled = 0.0
    long_work = False
    _thread = _Thread()
    _any_in_use = False
    _slow: ClassVar[dict[_Loop, tuple[Any, ...]]] = {}
    """The slow kernels that are yet to be compiled, each with the arguments of a call."""

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        functools.update_wrapper(self, function)
        self._function, self._options = function, options
        self.uncompiled, self.gain = function, 1
        self._in_use, self._seconds = False, 0.0

    def __call__(self, *arguments: Any) -> Any:
        if self._thread.uncompiled:
            return self.uncompiled(*arguments)
        if self.mode == "never" or self._options.get("no_cpython_wrapper"):
            return self._call_uncompiled(arguments)
        if self._in_use or self._worth_compiling(arguments):
            self._in_use = _Loop._any_in_use = True
            result = self._compiled(*arguments)
        else:
            result = self._call_uncompiled(arguments)
            if self._seconds > (_SLOW_SECONDS if self.gain == 1 else _SLOW_SECONDS_IF_QUICK):
                self._slow[self] = arguments
        if self._slow and self._any_in_use:
            self._compile_the_slow()
        return result

    def _call_uncompiled(self, arguments: tuple[Any, ...]) -> Any:
        began, self._thread.uncompiled = time.thread_time(), True
        try:
            with np.errstate(all="ignore"):  # compiled loops meet infinities in silence
                return self.uncompiled(*arguments)
        finally:
            self._thread.uncompiled, seconds = False, time.thread_time() - began
            self._seconds += seconds
            _Loop.seconds_uncompiled += seconds

    def _worth_compiling(self, arguments: tuple[Any, ...]) -> bool:
        if self.mode == "always" or self.long_work or self._seconds > _SECONDS_TO_COMPILE:
            return True
        entries = _entries(arguments)
        if entries > self.gain * (_ENTRIES_TO_LOAD if self._any_in_use else _ENTRIES_TO_COMPILE):
            return True
        worth_loading = self._any_in_use or entries > _ENTRIES_TO_LOAD or self.seconds_uncompiled > _SECONDS_TO_LOAD
        return worth_loading and self._cached

    @classmethod
    def _compile_the_slow(cls) -> None:
        for loop, arguments in cls._slow.copy().items():
            cls._slow.pop(loop, None)
            loop._in_use = True
            loop._compiled.compile(tuple(map(_numba().typeof, arguments)))

    @functools.cached_property
    def _cached(self) -> bool:
        source = Path(self._function.__code__.co_filename)
        folder = os.environ.get("NUMBA_CACHE_DIR") or Path(cache_from_source(str(source))).parent
        return any(Path(folder).rglob(f"{source.stem}.{self._function.__name__}-*.nbi"))

    @functools.cached_property
    def _compiled(self) -> Any:
        with WAITING:
            compiled = _numba().njit(**self._options)(self._function)
            if self._options.get("cache"):
                from stockpoint._numerics.kernel_cache import KernelCache  # here, as it imports numba

                compiled._cache = KernelCache(self._function)
            return compiled

    @property
    def _numba_type_(self) -> Any:
        """Numba asks for this when it meets the function inside another that it is compiling."""
        return self._compiled._numba_type_


def _entries(value: object) -> int:
    if isinstance(value, tuple):
        return sum(map(_entries, value))
    return value.size if isinstance(value, np.ndarray) else 0


@functools.cache
def _numba() -> Any:
    """Numba, set to stop the solvers' clocks while it compiles or reads its cache."""
    import numba
    from numba.core import event

    class StopClocks(event.Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            WAITING.__enter__()

        def on_end(self, _: object) -> None:
            WAITING.__exit__()

    class AskToGoOn(event.Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            if _Loop._thread.gives_up is not None and _Loop._thread.gives_up():
                raise _GaveUp

        def on_end(self, _: object) -> None:
            pass

    event.register("numba:compiler_lock", StopClocks())
    event.register("numba:compile", AskToGoOn())
    return numba


@contextlib.contextmanager
def compiling(mode: Literal["always", "never"]) -> Iterator[None]:
    """Run every kernel compiled, or none."""
    before, _Loop.mode = _Loop.mode, mode
    try:
        yield
    finally:
        _Loop.mode = before


def expect_long_work() -> None:
    """Say that the work ahead is too long for plain Python, so that no time is lost in finding that out."""
    _Loop.long_work = True


@contextlib.contextmanager
def left_if(cancelled: Callable[[], bool]) -> Iterator[None]:
    """Ask before each function that numba compiles inside this block, and leave the block once `cancelled`."""
    before, _Loop._thread.gives_up = _Loop._thread.gives_up, cancelled
    try:
        with contextlib.suppress(_GaveUp):
            yield
    finally:
        _Loop._thread.gives_up = before


def _loop(function: Function, **options: Any) -> Function:
    return cast(Function, _Loop(function, options))


def kernel(function: Function) -> Function:
    """A loop that Python calls, by position, and that allocates nothing: its caller hands in every array."""
    return _loop(function, **_FROM_PYTHON, _nrt=False)


def allocating_kernel(function: Function) -> Function:
    """A loop that Python calls, by position, and that makes arrays of its own."""
    return _loop(function, **_FROM_PYTHON)


def inner(function: Function) -> Function:
    """A loop that only kernels call. It is cached as part of them."""
    return _loop(function, **_FROM_KERNELS)


def inlined(function: Function) -> Function:
    """An inner loop that is copied into its callers, as a call would copy every array of a named tuple."""
    return _loop(function, **_FROM_KERNELS, forceinline=True)


def uncompiled_as(whole_arrays: Function) -> Callable[[Function], Function]:
    """Give a loop a twin in numpy, which plain Python runs in its place many times faster."""

    def attach(loop: Function) -> Function:
        cast(_Loop, loop).uncompiled = whole_arrays
        return quick_uncompiled(TWIN_GAIN)(loop)

    return attach


def quick_uncompiled(gain: int) -> Callable[[Function], Function]:
    """Compile only for `gain` times the entries, as the inner loops have twins or a call visits few entries."""

    def attach(loop: Function) -> Function:
        cast(_Loop, loop).gain = gain
        return loop

    return attach


def on_python_numbers(loop: Function) -> Function:
    """Uncompiled, hand a loop its arrays as memory views, whose numbers are several times quicker than numpy's.

    The loop must take only single entries of them, never a row or a slice, and never divide by zero.
    """
    plain = cast(_Loop, loop).uncompiled
    cast(_Loop, loop).uncompiled = lambda *arguments: plain(*map(_viewed, arguments))
    return loop


def _viewed(value: Any) -> Any:
    if isinstance(value, tuple):
        return type(value)(*map(_viewed, value))
    if isinstance(value, np.generic):
        return value.item()
    return value.data if isinstance(value, np.ndarray) else value


def inner_sums(function: Function) -> Function:
    """An inner loop whose sums may be taken in any order, and so several terms at a time."""
    return _loop(function, **_FROM_KERNELS, fastmath={"reassoc", "contract", "nsz", "nnan"})
