"""Strict JSON, laid out for people and for diffs."""

from __future__ import annotations

import json
from typing import Any

from grasp.formats.writers.labels import encode


def json_bytes(document: dict[str, Any]) -> bytes:
    """An object with a line for each key, and for each item of a list under a key."""
    dump = json.JSONEncoder(ensure_ascii=False, allow_nan=False, check_circular=False).encode
    members = []
    for key, value in document.items():
        if isinstance(value, list) and value:
            items = ",\n    ".join(map(dump, value))
            members.append(f"  {dump(key)}: [\n    {items}\n  ]")
        else:
            members.append(f"  {dump(key)}: {dump(value)}")
    return encode("{\n" + ",\n".join(members) + "\n}\n")
