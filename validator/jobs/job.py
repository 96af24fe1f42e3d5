"""Reads a job file."""

import re
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

from validator.errors import InputError, located, require_choice
from validator.jobs.lmm import LmmSpec
from validator.jobs.market import Market, MarketSpec
from validator.jobs.trades import build_trade
from validator.models.lmm.method import Generator, MonteCarlo, Scheme
from validator.models.valuation import Valuation
from validator.montecarlo.regression import Basis
from validator.pricing import Method, Model, price_book
from validator.spec import Spec
from validator.tables.files import UNDECODED, Files, decode
from validator.trades import Trade

ModelSpec = LmmSpec
MODEL_KINDS: dict[str, type[ModelSpec]] = {"lmm": LmmSpec}


class MethodSpec(Spec):
    paths: int | None = None
    scheme: Scheme | None = None
    measure: Literal["spot", "terminal"] | float | None = None
    steps: Literal["resets"] | int | None = None
    generator: Generator | None = None
    seed: int | None = None
    engine: Literal["lmm", "swap-market"] | None = None
    basis: Basis | None = None
    training_paths: int | None = None
    control_variates: bool | None = None
    upper_bound: bool | None = None
    outer_paths: int | None = None
    inner_paths: int | None = None


class JobSpec(Spec):
    format_version: Literal[1] = 1
    market: MarketSpec = MarketSpec()
    model: dict[str, Any]
    method: MethodSpec = MethodSpec()
    trade: list[dict[str, Any]] = []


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


class Job:
    """A job file, read and checked. `seed` overrides the file's; `threads` changes no result."""

    def __init__(self, path: str | Path, *, seed: int | None = None, threads: int | None = None) -> None:
        self._path = Path(path)
        self._files = Files(self._path.parent)
        self._overrides = {name: value for name, value in (("seed", seed), ("threads", threads)) if value is not None}
        with self._located():
            self._spec = JobSpec.parse(read_toml(self._files.read(self._path.name)))
            with located("model"):
                self._model_spec = _parse_model(self._spec.model)
        self._market = Market(self._spec.market, self._files)

    @contextmanager
    def _located(self) -> Iterator[None]:
        with located(str(self._path)):
            yield

    @cached_property
    def model(self) -> Model:
        with self._located():
            return self._model_spec.build(self._market)

    @cached_property
    def method(self) -> Method:
        with self._located(), located("method"):
            return MonteCarlo(**self._spec.method.model_dump(exclude_none=True) | self._overrides)

    @cached_property
    def trades(self) -> dict[str, Trade]:
        """By id. A trade without one has its place in the file, from 1."""
        book: dict[str, Trade] = {}
        for place, terms in enumerate(self._spec.trade, 1):
            id = str(terms.get("id", place))
            with self._located(), located(f"trade {id!r}"):
                if id in book:
                    raise InputError("another trade has this id")
                book[id] = build_trade(terms)
        return book

    def price(self, *, greeks: bool = False) -> dict[str, Valuation]:
        model, method, book = self.model, self.method, self.trades
        with self._located():
            if not book:
                raise InputError("has no [[trade]]")
            named = {f"trade {id!r}": trade for id, trade in book.items()}
            return dict(zip(book, price_book(model, named, method, greeks), strict=True))


def _parse_model(table: dict[str, Any]) -> ModelSpec:
    if "kind" not in table:
        raise InputError(f"kind is missing; choose from {', '.join(MODEL_KINDS)}")
    require_choice("kind", table["kind"], MODEL_KINDS)
    return MODEL_KINDS[table["kind"]].parse(table)
