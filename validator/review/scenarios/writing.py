"""Writes our own models' scenarios in the plain layout, as CSV or Parquet."""

from pathlib import Path

import numpy as np

from validator.core.arrays import Floats
from validator.core.errors import InputError, require_whole
from validator.core.output import new_file
from validator.models.families import generator_for
from validator.models.model import Model

_POINTS_A_BLOCK = 200_000


def write_scenarios(
    model: Model, path: Path, count: int, times: Floats, terms: Floats, seed: int, overwrite: bool
) -> None:
    import pyarrow
    from pyarrow import csv, parquet

    require_whole("--scenarios", count, at_least=1, at_most=10**7)
    require_whole("seed", seed, at_least=0)
    if path.suffix.lower() not in (".csv", ".parquet"):
        raise InputError(f"{path}: must end in .csv or .parquet")
    draw, size = generator_for(model, times, terms), max(_POINTS_A_BLOCK // len(times), 1)
    names = ["scenario", "time", "deflator", *(f"zcb_{term:g}" for term in terms)]
    schema = pyarrow.schema([(name, pyarrow.int64() if name == "scenario" else pyarrow.float64()) for name in names])
    with new_file(path, overwrite) as draft, draft.open("wb") as file:
        if path.suffix.lower() == ".csv":
            file.write(",".join(names).encode() + b"\n")
            writer = csv.CSVWriter(file, schema, write_options=csv.WriteOptions(include_header=False))
        else:
            writer = parquet.ParquetWriter(file, schema)
        with writer:
            for first in range(0, count, size):
                paths = min(size, count - first)
                values = draw(np.random.default_rng([seed, first]), paths).reshape(len(terms) + 1, -1)
                labels = [np.repeat(np.arange(first, first + paths) + 1, len(times)), np.tile(times.round(9), paths)]
                writer.write_table(pyarrow.table([*labels, *values.round(10)], schema=schema))
