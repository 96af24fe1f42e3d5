"""The sections, tables and figure of a report on submitted values."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from validator.core.estimate import Bracket, Reference
from validator.evidence.exhibits import Figure, Panel, series, table
from validator.evidence.outcomes import Evidence
from validator.evidence.record import Section
from validator.review.prices.patterns import Difference
from validator.review.prices.revaluation import Measure

_MOST_POINTS, _MOST_BRACKETS, _EDGE = 1200, 30, 4


def _section(name: str, title: str, method: str) -> Section:
    claim = f"Each submitted {name} agrees with our own, within its tolerance."
    return Section(id=f"check/{name.lower()}s", chapter="Submitted values", title=title, claim=claim, method=method)


_BUMPS = "Ours is a central difference on common random numbers, with a calibrated model fitted again."
SECTIONS: dict[Measure, Section] = {
    "price": _section(
        "price",
        "Prices",
        "Each trade is revalued from its terms and the market. A simulated reference is the middle of a bracket, and "
        "half the bracket is added to the uncertainty. It spans a Bermudan's two bounds, and in the LIBOR model the "
        "bias that halving the time steps reveals. Paths are added while a verdict is open. A fitted model's "
        "miss on the quotes that hedge a trade is in the uncertainty too.",
    ),
    "delta": _section("delta", "Deltas", f"Delta is for 1 bp on every continuous zero rate. {_BUMPS}"),
    "dv01": _section(
        "DV01",
        "DV01s",
        "DV01 is the change in value when every par quote rises by 1 bp and the curves are built again. Basis spreads "
        f"stay as they are. {_BUMPS}",
    ),
    "vega": _section(
        "vega", "Vegas", f"Vega is for one point on every volatility, or 1 bp if they are normal. {_BUMPS}"
    ),
}


def exhibits(
    differences: Sequence[Difference], references: Mapping[str, Reference], bermudans: Mapping[str, float]
) -> Iterator[Evidence]:
    """`bermudans` has the notional of each."""
    counts: Counter[tuple[str, str]] = Counter((one.kind, one.check.verdict) for one in differences)
    kinds, verdicts = dict.fromkeys(kind for kind, _ in counts), ("pass", "fail", "inconclusive")
    if len(differences) > 12:
        rows = [(kind, *(counts[kind, verdict] for verdict in verdicts)) for kind in kinds]
        yield table(
            "The trades that were revalued, by kind.", {"Kind": None, "Passed": 0, "Failed": 0, "Inconclusive": 0}, rows
        )
    placed = [one for one in differences if one.check.tolerance and one.check.value is not None]
    if len(placed) > 3:
        placed.sort(key=lambda one: -abs(one.amount) / (one.check.tolerance or 1))
        drawn = placed[: _MOST_POINTS // 2] + placed[_MOST_POINTS // 2 :: 1 + 2 * len(placed) // _MOST_POINTS]
        lines = []
        for kind in kinds:
            points = np.array(
                [(one.expiry, one.amount / (one.check.tolerance or 1)) for one in drawn if one.kind == kind]
            )
            if len(points):
                lines.append(
                    series(kind.capitalize(), points[:, 0], np.clip(points[:, 1], -_EDGE, _EDGE), style="points")
                )
        span = [0, max(one.expiry for one in drawn)]
        lines += [series("Tolerance", span, [edge, edge], style="guide") for edge in (-1, 1)]
        sample = ""
        if len(drawn) < len(placed):
            sample = f" Of {len(placed):,} trades, the worst and a sample of the rest are drawn."
        yield Figure(
            caption=f"Submitted less ours, for a long position. Points beyond {_EDGE} tolerances are drawn at "
            f"{_EDGE}.{sample}",
            panels=[Panel(x_label="Expiry or first exercise (years)", y_label="Difference (tolerances)", series=lines)],
        )
    brackets = {id: one for id in bermudans if isinstance(one := references.get(id), Bracket)}
    if brackets:
        decimals = 0 if min(map(abs, bermudans.values())) >= 1e5 else 7
        bounds = {
            id: sorted((one.lower, one.upper), key=lambda bound: bound.value)
            for id, one in list(brackets.items())[:_MOST_BRACKETS]
        }
        which = f", for the first {_MOST_BRACKETS}" if len(brackets) > _MOST_BRACKETS else ""
        yield table(
            f"The Bermudans' brackets, time-step bias included{which}.",
            {
                "Trade": None,
                **dict.fromkeys(("Lower bound", "Its standard error", "Upper bound", "Its error"), decimals),
            },
            [(id, low.value, low.std_error, high.value, high.std_error) for id, (low, high) in bounds.items()],
        )
