"""What is watched during every check: warnings, output and the process's own settings."""

import io
import logging
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path

import numpy as np

from swarmplug._support.errors import SwarmplugWarning
from swarmplug.testing._rules import BrokenRule

GUARD_ARITHMETIC = (
    "Guard each division, root, logarithm and exponential: particles may coincide, and values may be equal, "
    "negative or huge. swarm.costs() gives finite values."
)


@contextmanager
def watched(host: str | None) -> Iterator[None]:
    """Raise for whatever the body leaks. The warnings of the package ``host`` are its own affair."""
    output, root = io.StringIO(), logging.getLogger()
    level, handlers = root.level, root.handlers.copy()
    with (
        warnings.catch_warnings(record=True) as caught,
        np.errstate(all="warn", under="ignore"),
        redirect_stdout(output),
        redirect_stderr(output),
    ):
        warnings.simplefilter("always")
        errors = np.geterr()
        try:
            yield
            changed = (root.level, root.handlers, np.geterr()) != (level, handlers, errors)
        finally:
            root.setLevel(level)
            root.handlers[:] = handlers
    ours = [warning for warning in caught if not _is_from_host(warning, host)]
    places = [f"{w.category.__name__}: {w.message} ({Path(w.filename).name}, line {w.lineno})" for w in ours]
    if any(w.category is SwarmplugWarning and "proposed NaN" in str(w.message) for w in ours):
        cause = "" if ours[0].category is SwarmplugWarning else f", after {places[0]}"
        raise BrokenRule(1, f"it proposed NaN{cause}.", GUARD_ARITHMETIC)
    if ours:
        arithmetic = ours[0].category is RuntimeWarning
        raise BrokenRule(
            5, f"it warned: {places[0]}.", GUARD_ARITHMETIC if arithmetic else "Remove the cause."
        )
    if changed:
        raise BrokenRule(
            5,
            "it changed the root logger or NumPy's error handling.",
            "Log through logging.getLogger(__name__) only, and use 'with np.errstate(...)' for np.seterr.",
        )
    if printed := output.getvalue():
        raise BrokenRule(5, f"it printed {printed[:60]!r}.", "Remove the print; a callback can watch a run.")


def _is_from_host(warning: warnings.WarningMessage, host: str | None) -> bool:
    if host is None or warning.category is SwarmplugWarning:
        return False
    # A host may also charge its warning to its caller, which is this kit.
    path = Path(warning.filename)
    in_host = path.is_relative_to(Path(sys.modules[host].__path__[0]))
    return (
        in_host or path.is_relative_to(Path(__file__).parent) or warning.category.__module__.startswith(host)
    )
