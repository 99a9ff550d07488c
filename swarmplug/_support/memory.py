"""Refusing work that cannot fit in memory."""

import sys
from contextlib import suppress
from pathlib import Path

# Anything smaller is taken to fit, which spares most runs the import of psutil.
SMALL_BYTES = 2**28
# Where Linux states a container's limit, in the two versions of its control groups.
LIMIT_FILES = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def require_memory(needed: float, what: str) -> None:
    """Raise unless so many bytes can fit. ``what`` is the plural subject of the message."""
    if needed > SMALL_BYTES and needed > (limit := _limit()):
        raise ValueError(
            f"{what} need about {needed / 2**30:,.1f} GiB of memory, and this process can have "
            f"{limit / 2**30:,.1f}: use fewer particles or variables"
        )


def _limit() -> int:
    """Not what is free just now: whether a run is refused should not depend on the moment."""
    import psutil

    limits = [psutil.virtual_memory().total]
    for name in LIMIT_FILES:
        with suppress(OSError, ValueError):
            limits.append(int(Path(name).read_text()))
    if sys.platform != "win32":
        import resource

        limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    return int(min(limit for limit in limits if limit > 0))
