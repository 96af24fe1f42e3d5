"""Runs a Python pricer in a process of its own, so that its crash or its hang is only a finding."""

import importlib
import json
import os
import sys
from pathlib import Path
from typing import Any

from validator.review.pricers.protocol import reply


def _load(target: str) -> tuple[Any, str | None]:
    place, _, name = target.rpartition(":")
    sys.path.insert(0, str(Path(place).resolve().parent if place.endswith(".py") else Path.cwd()))
    module = importlib.import_module(Path(place).stem if place.endswith(".py") else place)
    pricer = getattr(module, name)
    return pricer() if isinstance(pricer, type) else pricer, module.__file__


def main() -> None:
    # Whatever the pricer prints, from Python or from C, must not reach the protocol's channel.
    channel, questions = os.fdopen(os.dup(1), "w"), os.fdopen(os.dup(0))
    os.dup2(2, 1)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    try:
        pricer, source = _load(sys.argv[1])
    except (Exception, SystemExit) as error:
        print(json.dumps({"error": f"{type(error).__name__}: {error}"}), file=channel, flush=True)
        return
    for line in questions:
        message = json.loads(line)
        extra = {"source": source} if message["ask"] == "describe" else {}
        print(json.dumps(reply(pricer, message) | extra), file=channel, flush=True)


if __name__ == "__main__":
    main()
