"""A configuration on disk: a flat table in TOML or JSON, with a format version."""

from __future__ import annotations

import json
import tomllib
from pathlib import Path
from typing import Any

from grasp.errors import InputError
from grasp.files import PathLike, write_atomically

FORMAT = 1
MAX_BYTES = 1 << 20


def read(path: PathLike) -> dict[str, Any]:
    try:
        with open(path, "rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if len(content) > MAX_BYTES:
        raise InputError(f"{path}: too large for a configuration")
    # Options are ASCII, so bytes of another code page can only be in comments.
    text = content.decode(json.detect_encoding(content), "replace")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if not text.strip():
        raise InputError(f"{path}: the file is empty")
    is_json = text.lstrip().startswith("{") or Path(path).suffix.lower() == ".json"
    try:
        options = json.loads(text) if is_json else tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid {'JSON' if is_json else 'TOML'}: {error}") from None
    if not isinstance(options, dict):
        raise InputError(f"{path}: expected a table of options")
    version = options.pop("format", FORMAT)
    if version != FORMAT:
        raise InputError(f"{path}: format {version!r} is unknown; this release reads {FORMAT}")
    return options


def write(path: PathLike, options: dict[str, Any]) -> None:
    table = {"format": FORMAT, **options}
    suffix = Path(path).suffix.lower()
    if suffix == ".json":
        text = json.dumps(table, indent=2) + "\n"
    elif suffix == ".toml":
        # Words, numbers, booleans and lists of numbers are spelt alike in both.
        text = "".join(f"{name} = {json.dumps(value)}\n" for name, value in table.items())
    else:
        raise InputError(f"cannot write {path}: a configuration is saved as .toml or .json")
    write_atomically(path, text.encode())
