"""A trade from its keys and values, with what was submitted for it."""

from collections.abc import Mapping
from dataclasses import MISSING, dataclass, field, fields
from datetime import date
from typing import Annotated, Any, Self

from pydantic import AllowInfNan, NonNegativeFloat, model_validator

from validator import trades
from validator.dated.legs import reduce_trade
from validator.dated.terms import DatedTerms
from validator.errors import InputError, require_choice
from validator.jobs.market import Market
from validator.spec import Spec, require_known_keys

KINDS: dict[str, type[trades.Trade]] = {
    "zero-bond": trades.ZeroBond,
    "bond": trades.Bond,
    "fra": trades.Fra,
    "swap": trades.Swap,
    "cap": trades.Cap,
    "floor": trades.Floor,
    "swaption": trades.Swaption,
    "bermudan": trades.Bermudan,
    "american": trades.AmericanSwaption,
    "trigger-swap": trades.TriggerSwap,
    "two-stock-bermudan": trades.TwoStockBermudan,
}

Submitted = Annotated[float, AllowInfNan()] | None


class Tolerances(Spec):
    """For a price, the largest of those given applies. So it does for a greek."""

    tolerance: NonNegativeFloat | None = None
    tolerance_relative: NonNegativeFloat | None = None
    tolerance_bp: NonNegativeFloat | None = None
    tolerance_vol_points: NonNegativeFloat | None = None
    tolerance_vol_bp: NonNegativeFloat | None = None
    greek_tolerance: NonNegativeFloat | None = None
    greek_tolerance_relative: NonNegativeFloat | None = None

    @model_validator(mode="after")
    def _shares_are_decimals(self) -> Self:
        for name in ("tolerance_relative", "greek_tolerance_relative"):
            if (share := getattr(self, name) or 0) >= 1:
                raise InputError(f"{name} is {share:g}, but is a decimal: 1% is 0.01")
        return self

    def given(self, prefix: str) -> dict[str, float]:
        every = {name: getattr(self, name) for name in Tolerances.model_fields if name.startswith(prefix)}
        return {name: amount for name, amount in every.items() if amount is not None}


class Submission(Tolerances):
    submitted: Submitted = None
    submitted_std_error: NonNegativeFloat | None = None
    submitted_delta: Submitted = None
    submitted_vega: Submitted = None


@dataclass(frozen=True)
class Entry:
    """A [[trade]], or a row of a table. A row that cannot be read is kept, with its `problem`."""

    id: str
    place: str
    terms: Mapping[str, Any] = field(default_factory=dict)
    problem: str = ""
    is_row: bool = False

    @property
    def kind(self) -> str:
        return str(self.terms.get("kind", ""))

    def submission(self) -> Submission:
        return Submission.parse({key: value for key, value in self.terms.items() if key in Submission.model_fields})

    def trade(self, market: Market) -> trades.Trade:
        if self.problem:
            raise InputError(self.problem)
        return build_trade(self.terms, market)


def build_trade(terms: Mapping[str, Any], market: Market) -> trades.Trade:
    if "kind" not in terms:
        raise InputError("kind is missing")
    require_choice("kind", terms["kind"], KINDS)
    if any(isinstance(terms.get(name), date) for name in ("start", "end")):
        require_known_keys(terms, ["id", *DatedTerms.model_fields, *Submission.model_fields])
        dated = DatedTerms.parse({key: value for key, value in terms.items() if key in DatedTerms.model_fields})
        return reduce_trade(dated, market.dated())
    own = fields(KINDS[terms["kind"]])
    require_known_keys(terms, ["id", "kind", *(one.name for one in own), *Submission.model_fields])
    for one in own:
        if one.default is MISSING and one.name not in terms:
            raise InputError(f"{one.name} is missing")
    return KINDS[terms["kind"]](**{one.name: terms[one.name] for one in own if one.name in terms})
