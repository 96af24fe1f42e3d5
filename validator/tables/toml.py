"""Reads a TOML file, however it was saved."""

import re
import tomllib
from typing import Any

from validator.errors import InputError
from validator.tables.files import UNDECODED, decode


def read_toml(content: bytes) -> dict[str, Any]:
    text = re.sub(r"(?m)^[^\"'#=\n]*= ?\u00a0*", lambda key: key[0].replace("\u00a0", " "), decode(content))
    try:
        data = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"is not valid TOML: {error}") from None
    if UNDECODED in repr(data):
        line = next((n for n, one in enumerate(text.split("\n"), 1) if UNDECODED in one.partition("#")[0]), 1)
        raise InputError(f"line {line} is not UTF-8; save the file as UTF-8")
    return data
