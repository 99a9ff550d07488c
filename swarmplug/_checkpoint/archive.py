"""The checkpoint as bytes: a ZIP archive, whose checksums reveal damage."""

import io
import json
import zipfile
from typing import Any

from swarmplug._support.errors import CheckpointError

FORMAT = "swarmplug-checkpoint"
VERSION = 2
MEMBERS = ("record.json", "record.bin", "state.json", "state.bin")


def pack(header: dict[str, Any], contents: list[str | bytes]) -> bytes:
    text, buffer = json.dumps({"format": FORMAT} | header, allow_nan=False), io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in zip(("header.json", *MEMBERS), (text, *contents), strict=True):
            archive.writestr(name, content)
    return buffer.getvalue()


def unpack(content: bytes, source: object) -> tuple[dict[str, Any], list[bytes]]:
    """Return the header and the other members. Errors name ``source``."""
    try:
        if not content:
            raise ValueError("it is empty; a new run needs a path where there is no file yet")
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            header = json.loads(archive.read("header.json"))
            if header["format"] != FORMAT:
                raise ValueError(f"its format is {header['format']!r}")
            if header["version"] <= VERSION:
                return header, [archive.read(name) for name in MEMBERS]
    except Exception as error:  # zipfile meets damage with errors of a dozen kinds
        raise damaged(source, error) from error
    raise CheckpointError(
        f"the checkpoint {source} is of the newer format version {header['version']}, and this swarmplug "
        f"reads up to version {VERSION}: upgrade swarmplug"
    )


def damaged(source: object, cause: Exception) -> CheckpointError:
    return CheckpointError(f"{source} is damaged or is not a swarmplug checkpoint ({cause})")
