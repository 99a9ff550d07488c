"""The checkpoint as a file."""

import os
from pathlib import Path

from swarmplug._support.errors import CheckpointError


def locate(path: str | os.PathLike[str]) -> Path:
    """The file that a user means. It is absolute, because a simulator may change the working directory."""
    file = Path(os.path.expanduser(path)).absolute()  # noqa: PTH111 (Path's own refuses the name "~run")
    if file.exists() and not file.is_file():
        raise CheckpointError(f"a checkpoint must be a file, and {file} is a folder or a special file")
    return file


def write(path: Path, content: bytes) -> None:
    """Replace the file in one step, so that a kill at any moment leaves the old one or the new."""
    path = path.resolve()
    path.parent.mkdir(parents=True, exist_ok=True)
    # One fixed name, so that the next save clears away what a killed one left.
    draft = path.with_name(f".{path.name}.draft")
    try:
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
