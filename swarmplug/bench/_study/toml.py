"""Reading TOML as editors save it."""

import codecs
import re
import tomllib
from pathlib import Path
from typing import Any

# Far more than a study has use for, and far less than would exhaust Python's stack later on.
MAX_DEPTH = 32


def read_toml(path: Path) -> dict[str, Any]:
    too_deep = ValueError(f"its lists and tables are nested too deeply: the limit is {MAX_DEPTH} levels")
    try:
        table = _parse(_decode(path.read_bytes()))
    except RecursionError:
        raise too_deep from None
    # Dotted keys nest without straining the parser.
    level: list[Any] = [table]
    for _ in range(MAX_DEPTH + 1):
        inner = (item for each in level for item in (each.values() if isinstance(each, dict) else each))
        level = [item for item in inner if isinstance(item, dict | list)]
    if level:
        raise too_deep
    return table


def _decode(content: bytes) -> str:
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif 0 in content[:2]:  # UTF-16 with no mark: a TOML file opens with an ASCII character
        encoding = "utf-16-le" if content[0] else "utf-16-be"
    else:
        encoding = "utf-8"
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise ValueError(
            f"line {line} is not {encoding.upper()} (byte 0x{content[error.start]:02x}): "
            "save the file as UTF-8"
        ) from None
    return re.sub(r"\r+\n?", "\n", text.lstrip("\ufeff").rstrip("\x1a"))


def _parse(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        place = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1].strip() if place else ""
        hint = " Write a path with / or in 'single quotes'." if "\\" in line else ""
        hint += " Use straight quotes." if re.search("[\u2018\u2019\u201c\u201d]", line) else ""
        raise ValueError(f"not valid TOML: {error}{f': {line!r:.120}' if line else ''}.{hint}") from None
