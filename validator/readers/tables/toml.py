"""Reads a TOML file, however it was saved."""

import re
import tomllib
from typing import Any

from validator.core.errors import InputError
from validator.core.spec import DEEPEST, leaves_of
from validator.readers.tables.files import UNDECODED, decode

_KEY_PART = r"""(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')"""
# The parser's time and memory grow as the square of a key's parts, so such a key must not reach it.
_DEEP_KEY = re.compile(rf"(?m)(?:^|[\[{{,])(?:[ \t]*+{_KEY_PART}[ \t]*+\.){{{DEEPEST}}}")
_MOST_BITS = 1000


def _require_shallow_keys(text: str) -> None:
    for number, line in enumerate(text.split("\n"), 1):
        if line.count(".") >= DEEPEST and not line.lstrip().startswith("#") and _DEEP_KEY.search(line):
            raise InputError(f"line {number} has a key of more than {DEEPEST} dotted parts")


def read_toml(content: bytes) -> dict[str, Any]:
    text = re.sub(r"(?m)^[^\"'#=\n]*= ?\u00a0*", lambda key: key[0].replace("\u00a0", " "), decode(content))
    _require_shallow_keys(text)
    try:
        data = tomllib.loads(text)
    except RecursionError:
        raise InputError(f"is nested more than {DEEPEST} levels deep") from None
    except ValueError as error:
        cause = error if isinstance(error, tomllib.TOMLDecodeError) else "a whole number has thousands of digits"
        raise InputError(f"is not valid TOML: {cause}") from None
    for key, leaf in leaves_of(data):
        if isinstance(leaf, int) and leaf.bit_length() > _MOST_BITS:
            raise InputError(f"{key} has hundreds of digits, which is too large")
    if UNDECODED in repr(data):
        line = next((n for n, one in enumerate(text.split("\n"), 1) if UNDECODED in one.partition("#")[0]), 1)
        raise InputError(f"line {line} is not UTF-8; save the file as UTF-8")
    return data
