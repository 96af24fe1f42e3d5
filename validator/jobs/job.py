"""The public doors onto a job and a fit."""

from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

from validator.claims.book import BookedTrade
from validator.claims.cash_flows import Line
from validator.contracts.undated import Trade
from validator.core.errors import InputError, located
from validator.core.executor import without_collecting
from validator.jobs.inputs import open_job
from validator.jobs.model import fit_to
from validator.jobs.shares import Share, shares_of, shares_of_trades
from validator.market.curve import Curve
from validator.market.quoted_swaps import QuotedSwaps
from validator.market.quotes import CapletQuotes, SwaptionQuotes
from validator.market.smile_quotes import SwaptionCube
from validator.market.snapshot import Snapshot
from validator.market.swaption_smiles import SwaptionSmiles
from validator.models.engine import AnyEngine
from validator.models.explaining import as_frame, explain_book
from validator.models.families import engine_for, parse_model
from validator.models.fitting.result import Calibration
from validator.models.fitting.settings import CalibrationSettings
from validator.models.model import Method, Model
from validator.models.pricing import value_book
from validator.models.valuation import Valuation
from validator.readers.tables.files import Files

_Item = TypeVar("_Item")


class Job:
    """A job file, read and checked. docs/jobs.md gives its keys.

    Args:
        path: The TOML file. Paths inside it are relative to it.
        seed: Overrides the file's.
        threads: How many to use; by default, one for each core. It changes no result.

    Example:
        >>> from pathlib import Path
        >>> import validator as rv
        >>> _ = Path("job.toml").write_text('''
        ... market.curve = { flat_forward = 0.06, period = 0.5 }
        ... model = { kind = "black", volatility = 0.2 }
        ... check.tolerance_bp = 0.1
        ... [[trade]]
        ... id = "a"
        ... kind = "swaption"
        ... start = 1
        ... end = 4
        ... period = 0.5
        ... strike = 0.06
        ... submitted = 0.0122
        ... ''')
        >>> job = rv.Job("job.toml")
        >>> round(job.price()["a"].value, 6)
        0.012202
        >>> job.explain().query("item == 'exercise'")[["forward", "annuity"]].round(4).values.tolist()
        [[0.06, 2.5531]]
    """

    def __init__(self, path: str | Path, *, seed: int | None = None, threads: int | None = None) -> None:
        self._inputs = open_job(Path(path).name, Files(Path(path).parent), None, seed, threads)

    def __getstate__(self) -> tuple[Any, ...]:
        """A copy reads the same bytes again, since a market's reader does not travel."""
        made = {name: value for name, value in vars(self).items() if name != "_inputs"}
        return self._inputs.name, replace(self._inputs.files, notes=[]), dict(self._inputs.overrides), made

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        name, files, overrides, made = state
        vars(self).update(made, _inputs=open_job(name, files, **overrides))

    def calibrate(self) -> Calibration:
        """Fit the model to the market. Any parameters that the job gives are where the search starts."""
        return self._inputs.model.calibrate()

    @cached_property
    def model(self) -> Model:
        """Calibrated first, if the job leaves its volatility out. The job must have one model and one currency."""
        if self._inputs.methods.by_kind:
            raise InputError(f"{self._inputs.place}: this needs one model for the whole job, but it has model.kinds")
        return self._inputs.model.model

    @cached_property
    def method(self) -> Method | None:
        """The settings of the model's engine; None for a model that has none."""
        return self._inputs.model.method

    @cached_property
    def trades(self) -> dict[str, Trade]:
        """By id. A trade without one has its place in the file, from 1."""
        book, found = self._inputs.book, dict[str, Trade]()
        for share in self._shares():
            for id, terms in share.terms.items():
                own = book.entries[id].trade()
                booked = BookedTrade(notional=terms.notional, _terms=terms, _market=share.model.market)
                found[id] = own if isinstance(own, Trade) else booked
        return {id: found[id] for id in book.entries if id in found}

    def _shares(self) -> list[Share]:
        """A caller may have changed `trades`."""
        with located(self._inputs.place):
            return shares_of_trades(self._inputs, self.trades) if "trades" in vars(self) else shares_of(self._inputs)

    def _engine(self, share: Share) -> AnyEngine:
        return engine_for(self.model, self.method) if self._inputs.methods.has_one_model else share.model.engine

    def _in_order(self, by_id: Mapping[str, _Item]) -> dict[str, _Item]:
        return {id: by_id[id] for id in vars(self).get("trades", self._inputs.book.entries) if id in by_id}

    def price(self, *, greeks: bool = False) -> dict[str, Valuation]:
        """Each trade's valuation, by id. `greeks` adds deltas and vegas by bucket, under the LIBOR market model."""
        if self._inputs.methods.has_one_model:
            self.method, self.model  # noqa: B018  A fault in either is found before the trades are read.
        found: dict[str, Valuation] = {}
        with ExitStack() as pause:
            pause.enter_context(without_collecting())
            for share in self._shares():
                engine, claims = self._engine(share), share.claims
                if engine.reference_kind != "closed form":  # It may run for long, and so must free its memory.
                    pause.close()
                with located(self._inputs.place):
                    found.update(
                        zip(claims, value_book(engine, list(claims.values()), share.names, greeks), strict=True)
                    )
        return self._in_order(found)

    def explain(self) -> Any:
        """Each trade's cash flows and options, as a pandas DataFrame. docs/explain.md gives its columns."""
        return as_frame(self._explained(self.price()))

    def _explained(self, valuations: Mapping[str, Valuation]) -> dict[str, list[Line]]:
        found: dict[str, list[Line]] = {}
        for share in self._shares():
            engine = self._engine(share)
            with located(self._inputs.place):
                found |= explain_book(engine, share.model.market, share.terms, valuations)
        return self._in_order(found)


def calibrate(
    model: str | Mapping[str, Any],
    curve: Curve,
    swaptions: SwaptionQuotes | SwaptionCube | None = None,
    caplets: CapletQuotes | None = None,
    **settings: Any,
) -> Calibration:
    """Fit SABR to the smiles of a cube, or another model to the quotes at the money.

    Args:
        model: A kind, such as "hull-white", or the keys of a job's [model].
        curve: The discount curve, which the model reprices.
        swaptions: The swaption quotes to fit.
        caplets: The cap quotes, for the LIBOR market model.
        settings: The keys of a job's [calibration], such as `max_expiry` in years. docs/calibration.md gives them.

    Example:
        >>> import validator as rv
        >>> vols = [[0.01, 0.009], [0.009, 0.008]]
        >>> quotes = rv.SwaptionQuotes(expiries=[1, 5], tenors=[2, 5], vols=vols, vol_type="normal")
        >>> fit = rv.calibrate("hull-white", rv.Curve.flat(0.04, period=1), quotes, starts=1)
        >>> round(fit.parameters["volatility"], 4)
        0.0106
    """
    if swaptions is None and caplets is None:
        raise InputError("give swaptions or caplets to fit")
    cube = swaptions if isinstance(swaptions, SwaptionCube) else None
    at_the_money = SwaptionSmiles(cube, curve, QuotedSwaps()).at_the_money if cube else swaptions
    quotes = Snapshot.of(curve, {("swaptions", None): at_the_money, ("cube", None): cube, ("caplets", None): caplets})
    table = {"kind": model} if isinstance(model, str) else dict(model)
    return fit_to(quotes, parse_model(table), CalibrationSettings.parse(settings))
