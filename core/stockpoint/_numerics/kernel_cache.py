"""Read a compiled kernel from numba's cache without first getting ready to compile.

Numba loads all that it could ever compile, scipy's linear algebra included, before it looks in its cache. That takes
longer than importing numba, and code that is already compiled needs only the memory manager. Numba has no setting for
this, so its cache class is extended, and pyproject.toml allows only the versions that are tested.
"""

from __future__ import annotations

from typing import Any

from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys


class KernelCache(FunctionCache):  # type: ignore[misc]
    def load_overload(self, signature: Any, context: Any) -> Any:
        """The compiled code, or None, on which numba gets ready and compiles as usual."""
        rtsys.initialize(context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, context)
