"""The stored files: JSON with a line for each entry, so that a change reads well in a diff."""

import json
from pathlib import Path

FOLDER = Path(__file__).parent


def _lines(data, depth):
    if depth == 0 or not data or not isinstance(data, dict | list):
        return json.dumps(data, separators=(",", ":"))
    if isinstance(data, list):
        return "[\n" + ",\n".join(_lines(one, 0) for one in data) + "\n]"
    return "{\n" + ",\n".join(f"{json.dumps(key)}:{_lines(one, depth - 1)}" for key, one in data.items()) + "\n}"


def save(path, data, depth):
    Path(path).write_text(_lines(data, depth) + "\n")


def load(path):
    return json.loads(Path(path).read_text())
