"""The report on a fit of each smile: the fit, where its expansion's density is negative, and its gap to exact SABR."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from validator.core.arrays import Floats
from validator.core.errors import InputError
from validator.core.naming import SHOWN_IN, listed
from validator.evidence.comparison import Tolerance, Yardstick
from validator.evidence.exhibits import Figure, Panel, series, table
from validator.evidence.outcomes import Brief, Evidence, NotTested, Observation, Outcome
from validator.evidence.record import Section
from validator.market.quotes import VolType
from validator.models.fitting.smiles import FittedSmile, SmileFitting
from validator.review.smile_maps import smile_map

_MOST_ROWS, _MOST_NAMED, _MOST_DRAWN, _POINTS = 120, 6, 2, 161
# A millionth of a basis point. The volatility of a cheaper option is of no account.
_LEAST_PRICE = 1e-10
_EXACT_AT_THE_MONEY = Tolerance(
    "0.01% of the quote: what the searches and the engines' own meshes leave.", absolute=1e-4
)

_DENSITY = Section(
    id="calibration/density",
    chapter="Calibration",
    title="Where the expansion's density is negative",
    claim="For information. Where the density is negative, a butterfly has a negative price, and digitals and CMS "
    "coupons are not to be trusted.",
    method="The density is the second difference of the expansion's prices in the strike. The search runs 50 standard "
    "deviations each way, or down to the model's floor.",
)
_GAP = Section(
    id="calibration/exact",
    chapter="Calibration",
    title="How far it lies from exact SABR",
    claim="For information. The same parameters give other prices in the exact model, so they are not that model's.",
    method="Exact SABR comes from an integral at a beta or a correlation of 0, and otherwise from a general method "
    "with an error estimate. The two are compared at each quoted strike where that error leaves a "
    "volatility, and the option is worth a millionth of a basis point.",
)


def _maps(caption: str, smiles: Sequence[FittedSmile], *panels: tuple[str, Sequence[float], int]) -> Iterator[Figure]:
    if len(smiles) > _MOST_DRAWN:
        places = [(one.expiry, one.tenor) for one in smiles]
        yield Figure(caption=caption, panels=[smile_map(places, *one) for one in panels])


def _listing(caption: str, columns: dict[str, int | None], rows: Sequence[Sequence[object]]) -> Evidence:
    which = f" These are the first {_MOST_ROWS} of {len(rows):,}." if len(rows) > _MOST_ROWS else ""
    return table(caption + which, columns, rows[:_MOST_ROWS])


def _drawn(fitting: SmileFitting, smile: FittedSmile, vol_type: VolType, engines: Sequence[str]) -> Panel:
    (scale, unit), used = SHOWN_IN[vol_type], smile.strikes[~np.isnan(smile.model)]
    strikes = np.linspace(used[0], used[-1], _POINTS)
    lines = [series("Quotes", 100 * smile.strikes, scale * smile.market, style="points")]
    lines += [series(one, 100 * strikes, scale * fitting.curves(one, smile, strikes).vols) for one in engines]
    title = f"{smile.name}, with the forward at {smile.forward:.2%}"
    return Panel(x_label="Strike (%)", y_label=f"Volatility ({unit})", title=title, series=lines)


def smile_fit_outcome(section: Section, evidence: list[Evidence], fitting: SmileFitting, vol_type: VolType) -> Outcome:
    """`section` and `evidence` are those of any fit."""
    smiles, (scale, unit) = fitting.smiles, SHOWN_IN[vol_type]
    misses = [scale * (one.model - one.market) for one in smiles]
    rms = [float(np.sqrt(np.nanmean(one**2))) for one in misses]
    at_the_money = [
        fitting.curves(fitting.engine, one, np.array([one.forward])).vols[0] / one.at_the_money - 1 for one in smiles
    ]
    yardstick = Yardstick("The quotes at the money", "market data", _EXACT_AT_THE_MONEY, "%")
    evidence.append(
        yardstick.at_most("at-the-money", "The largest relative error at the money", np.abs(at_the_money).max(), 0.0)
    )
    ranked = np.argsort(rms)
    chosen = dict.fromkeys([ranked[-1], ranked[len(ranked) // 2]])
    panels = [_drawn(fitting, smiles[k], vol_type, [fitting.engine]) for k in chosen]
    evidence.append(
        Figure(caption="The worst fit, and the median one." if len(chosen) > 1 else "The fit.", panels=panels)
    )
    shapes = ((name, [one.parameters[name] for one in smiles], 2) for name in ("rho", "nu"))
    evidence += _maps(
        "Each smile's fit. Blank cells were not fitted.", smiles, (f"RMS error ({unit})", rms, 1), *shapes
    )
    columns = {
        "Smile": None,
        "Forward (%)": 3,
        "alpha": 6,
        "beta": 2,
        "rho": 3,
        "nu": 3,
        f"RMS error ({unit})": 2,
        f"Largest ({unit})": 2,
    }
    each = zip(smiles, rms, misses, strict=True)
    rows = [
        (one.name, 100 * one.forward, *one.parameters.values(), own, np.nanmax(np.abs(miss))) for one, own, miss in each
    ]
    evidence.append(_listing("The fitted parameters, by expiry and swap length.", columns, rows))
    words = {
        "claim": "The model reproduces each smile that it was fitted to, and its quote at the money exactly.",
        "method": "For each smile, rho and nu minimise the squared errors in volatility, and alpha meets the quote at "
        "the money. Beta and the displacement are given.",
    }
    return Outcome(section.model_copy(update=words), evidence)


@dataclass(frozen=True)
class _NegativeRange:
    smile: FittedSmile
    low: float
    high: float

    @property
    def distance(self) -> float:
        """From the forward, in standard deviations."""
        return max(self.low - self.smile.forward, self.smile.forward - self.high, 0.0) / self.smile.deviation

    @property
    def is_among_quotes(self) -> bool:
        return bool(self.low <= self.smile.strikes[-1] and self.high >= self.smile.strikes[0])

    def drawn(self, fitting: SmileFitting) -> Panel:
        """From the far side of the money into the range."""
        smile, reach = self.smile, 3 * self.smile.deviation
        first = max(self.low, self.high - reach) if self.low < smile.forward else smile.forward - reach
        last = min(self.high, self.low + reach) if self.low > smile.forward else smile.forward + reach
        strikes, lines = np.linspace(first, last, _POINTS)[1:], []
        for engine in (fitting.expansion, "exact"):
            with suppress(InputError):  # The table has the ranges, whatever can be drawn.
                lines.append(series(engine, 100 * strikes, fitting.curves(engine, smile, strikes).densities()))
        lines.append(series("Zero", 100 * strikes[[0, -1]], [0, 0], style="guide"))
        return Panel(x_label="Strike (%)", y_label="Density", title=smile.name, series=lines)


def _densities(fitting: SmileFitting) -> Iterator[Evidence]:
    smiles, subject = fitting.smiles, f"The density of the {fitting.expansion} expansion"
    found = (_NegativeRange(one, *span) for one in smiles for span in fitting.negative_densities(one))
    if not (ranges := sorted(found, key=lambda one: one.distance)):
        yield Observation(f"{subject} is not negative in any of the {len(smiles)} smiles.")
        return
    nearest: dict[FittedSmile, _NegativeRange] = {}
    for one in ranges:
        nearest.setdefault(one.smile, one)
    yield Observation(
        f"{subject} is negative in {len(nearest)} of the {len(smiles)} smiles, and in "
        f"{len({one.smile for one in ranges if one.is_among_quotes})} of them among the quoted strikes. Nearest the "
        f"money: {listed([one.name for one in nearest], _MOST_NAMED)}."
    )
    panels = [one.drawn(fitting) for one in list(nearest.values())[:_MOST_DRAWN]]
    yield Figure(caption="The densities that turn negative nearest the money.", panels=panels)
    distances = [nearest[one].distance if one in nearest else np.nan for one in smiles]
    caption = "How near the money the density turns negative. Blank cells have no negative density."
    yield from _maps(caption, smiles, ("Standard deviations from the forward", distances, 1))
    columns = {
        "Smile": None,
        "Forward (%)": 3,
        "From (%)": 3,
        "To (%)": 3,
        "Deviations away": 1,
        "Among the quotes": None,
    }
    rows = [
        (
            one.smile.name,
            100 * one.smile.forward,
            100 * one.low,
            100 * one.high,
            one.distance,
            "yes" if one.is_among_quotes else "no",
        )
        for one in ranges
    ]
    yield _listing("The strikes with a negative density, the nearest to the money first.", columns, rows)


@dataclass(frozen=True)
class _Gap:
    """The engine less exact SABR: in volatility at the money and where it is largest, and the largest in price."""

    smile: FittedSmile
    at_the_money: float
    largest: float
    strike: float
    price: float

    @classmethod
    def of(cls, fitting: SmileFitting, engine: str, smile: FittedSmile) -> "_Gap":
        strikes: Floats = np.append(smile.forward, smile.strikes[~np.isnan(smile.model)])
        own, exact = (fitting.curves(one, smile, strikes) for one in (engine, "exact"))
        vols, prices = own.vols - exact.vols, own.prices - exact.prices
        if np.isnan(vols[0]):
            raise InputError("the exact price at the money is lost in its error")
        worst = int(np.nanargmax(np.abs(vols) * (exact.prices > _LEAST_PRICE)))
        return cls(smile, vols[0], vols[worst], strikes[worst], prices[np.abs(prices).argmax()])


def _gaps(fitting: SmileFitting, vol_type: VolType) -> Iterator[Evidence]:
    engine, gaps = fitting.expansion if fitting.engine == "exact" else fitting.engine, []
    scale, unit = SHOWN_IN[vol_type]
    for smile in fitting.smiles:
        try:
            gaps.append(_Gap.of(fitting, engine, smile))
        except InputError as error:
            yield NotTested(f"The gap to exact SABR of the smile {smile.name}: {error}.")
    if not gaps:
        return
    gaps.sort(key=lambda one: -abs(one.price))
    worst = max(gaps, key=lambda one: abs(one.at_the_money))
    yield Observation(
        f"At the money, the {engine} engine lies up to {scale * abs(worst.at_the_money):.2f} "
        f"{'bp' if vol_type == 'normal' else 'points'} of volatility from exact SABR, at {worst.smile.name}. The "
        f"largest gap in price at a quoted strike is {1e4 * abs(gaps[0].price):.2f} bp of the annuity, "
        f"at {gaps[0].smile.name}."
    )
    panels = [_drawn(fitting, one.smile, vol_type, [engine, "exact"]) for one in gaps[:_MOST_DRAWN]]
    yield Figure(caption="The smiles with the largest gap in price, with the same parameters in both.", panels=panels)
    yield from _maps(
        f"The {engine} engine's volatility less the exact one.",
        [one.smile for one in gaps],
        (f"At the money ({unit})", [scale * one.at_the_money for one in gaps], 1),
        (f"Largest at a quoted strike ({unit})", [scale * one.largest for one in gaps], 1),
    )
    columns = {
        "Smile": None,
        f"At the money ({unit})": 2,
        f"Largest ({unit})": 2,
        "At the strike (%)": 2,
        "Largest in price (bp of the annuity)": 2,
    }
    rows = [
        (one.smile.name, scale * one.at_the_money, scale * one.largest, 100 * one.strike, 1e4 * one.price)
        for one in gaps
    ]
    yield _listing(f"The {engine} engine less exact SABR, the largest in price first.", columns, rows)


def smile_outcomes(brief: Brief, fitting: SmileFitting, vol_type: VolType) -> list[Outcome]:
    brief.progress(_DENSITY.id, 0, 2)
    densities = Outcome(_DENSITY, list(_densities(fitting)))
    brief.progress(_GAP.id, 1, 2)
    return [densities, Outcome(_GAP, list(_gaps(fitting, vol_type)))]
