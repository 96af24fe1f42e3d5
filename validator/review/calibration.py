"""The report on a calibration."""

from collections.abc import Iterator

import numpy as np

from validator.claims.claim import Claim
from validator.core.arrays import Floats, spread_out
from validator.core.estimate import Approximate
from validator.core.naming import SHOWN_IN
from validator.evidence.comparison import Quantity, Tolerance, Yardstick, value_of
from validator.evidence.exhibits import Figure, HeatMap, Panel, series, table
from validator.evidence.outcomes import Attachment, Brief, Evidence, NotTested, Observation, Outcome, Review
from validator.evidence.record import Section
from validator.jobs.inputs import JobInputs
from validator.models.engine import AnyEngine
from validator.models.fitting.result import Calibration, SearchRecord
from validator.models.valuation import Valuation
from validator.review.smile_calibration import smile_fit_outcome, smile_outcomes

_CHAPTER = "Calibration"
_MOST_REPRICED, _SHAKES, _SHAKE = 150, 4, 0.005
_REPRICED = Tolerance(
    "2% of the price: about half a volatility point at 25%, a swaption's bid-offer spread.", relative=0.02
)

_FIT = Section(
    id="calibration/fit",
    chapter=_CHAPTER,
    title="The fit to the quotes",
    claim="The model reproduces the at-the-money quotes that it was fitted to.",
    method="The parameters minimise relative errors from several starts: in volatility for the LIBOR market model, "
    "and in price for the others.",
    formulas=[
        r"\mathrm{RMS} = \sqrt{\frac{1}{n} \sum_q \left( \frac{\mathrm{model}_q}{\mathrm{market}_q} - 1 \right)^2}"
    ],
)
_STABILITY = Section(
    id="calibration/stability",
    chapter=_CHAPTER,
    title="How firmly the quotes set the parameters",
    claim="For information. A parameter that is on a bound, is not identified or moves much says little about the "
    "market.",
    method=f"The fit is repeated {_SHAKES} times with each quote moved up or down at random by {_SHAKE:.1%} of "
    "itself. A parameter is not identified if the others can absorb a move of its own size to within 0.1% of the "
    "quotes.",
)
_REPRICING = Section(
    id="calibration/repricing",
    chapter=_CHAPTER,
    title="The fit repriced by another method",
    claim="The fast formula that the search used agrees with the fitted model's own prices.",
    method="The LIBOR market model is simulated. Black-Karasinski and Hull-White go through the converged PDE.",
)


def _column(fit: Calibration, name: str) -> Floats:
    return np.array([quote[name] for quote in fit.quotes], float)


def surfaces(fit: Calibration) -> Figure:
    scale, unit = SHOWN_IN[fit._vol_type]
    expiry, tenor = _column(fit, "expiry"), _column(fit, "tenor")
    market, model, error = _column(fit, "market") * scale, _column(fit, "model") * scale, 100 * _column(fit, "error")
    (expiries, rows), (tenors, columns) = (np.unique(one.round(6), return_inverse=True) for one in (expiry, tenor))
    if len(expiries) == len(expiry):
        lines = [series("Market", expiry, market, style="points"), series("Model", expiry, model)]
        panel = Panel(x_label="Expiry (years)", y_label=f"Volatility ({unit})", series=lines)
        return Figure(caption="The quotes and the fitted volatilities.", panels=[panel])
    panels = []
    for label, values in (
        (f"Market volatility ({unit})", market),
        (f"Model volatility ({unit})", model),
        ("Error (% of the quote)", error),
    ):
        matrix = np.full((len(expiries), len(tenors)), np.nan)
        matrix[rows, columns] = values
        heat_map = HeatMap(
            label=label,
            columns=[f"{one:.3g}" for one in tenors],
            rows=[f"{one:.3g}" for one in expiries],
            values=matrix.tolist(),
            decimals=0 if "bp" in label else 1,
        )
        panels.append(Panel(x_label="Swap length (years)", y_label="Expiry (years)", heat_map=heat_map))
    return Figure(
        caption="The market, the model, and the model less the market. Blank cells were not fitted.", panels=panels
    )


def fit_outcome(fit: Calibration, limit: float) -> Outcome:
    yardstick = Yardstick(
        f"The {len(fit.quotes)} quotes",
        "market data",
        Tolerance(f"An RMS error of {100 * limit:g}%: the job's max_rms, by default 10%.", absolute=limit),
        "%",
    )
    evidence: list[Evidence] = [yardstick.at_most("rms", "Root mean square of the relative errors", fit.rms, 0.0)]
    evidence += [Observation(f"Calibration. {warning}") for warning in fit.warnings]
    if fit._smiles:
        return smile_fit_outcome(_FIT, evidence, fit._smiles, fit._vol_type)
    evidence.append(table("The fitted parameters.", {"Parameter": None, "Value": 5}, fit.parameters.items()))
    return Outcome(_FIT, [*evidence, surfaces(fit), NotTested("Options away from the money: the fit sees no smile.")])


def _stability(fit: Calibration, search: SearchRecord) -> Iterator[Evidence]:
    best, random = search.attempts[0].point, np.random.default_rng(0)
    shaken = np.array([search.refit(1 + _SHAKE * random.choice([-1, 1], len(fit.quotes))) for _ in range(_SHAKES)])
    points = np.array([one.point for one in search.attempts])
    remarks = (
        ", ".join(
            word
            for word, names in (("on a bound", fit.on_bounds), ("not identified", fit.not_identified))
            if name in names
        )
        for name in fit.parameters
    )
    yield table(
        "Each parameter over the starts, and under small changes in the quotes.",
        {
            "Parameter": None,
            "Fitted": 5,
            "Lowest over starts": 5,
            "Highest over starts": 5,
            "Largest move": 5,
            "Remark": None,
        },
        zip(
            fit.parameters,
            best,
            points.min(axis=0),
            points.max(axis=0),
            np.abs(shaken - best).max(axis=0),
            remarks,
            strict=True,
        ),
    )
    rows = [(str(rank), 100 * one.rms) for rank, one in enumerate(search.attempts[:20], 1)]
    yield table("The starts, the best first.", {"Rank": None, "RMS error (%)": 3}, rows)


def by_expiry(engine: AnyEngine, claims: list[Claim], expiries: Floats) -> list[Valuation]:
    """For claims in order of expiry. Each expiry has paths of its own, with Sobol's best dimensions at that time."""
    groups = ([claims[k] for k in np.flatnonzero(expiries == expiry)] for expiry in np.unique(expiries))
    return [one for group in groups for one in engine.value(group)]


def _repricing(fit: Calibration, search: SearchRecord, engine: AnyEngine | None) -> Iterator[Evidence]:
    if engine is None:
        yield NotTested("A repricing by another method: the search used the lattice itself, which is the model.")
        return
    trades, fitted = search.instruments()
    chosen = spread_out(len(trades), _MOST_REPRICED)
    if len(chosen) < len(trades):
        yield NotTested(
            f"The repricing of {len(trades) - len(chosen)} of the {len(trades)} quotes; the rest are spread evenly."
        )
    yardstick = Yardstick("The price at the fitted volatility", "independent numerical method", _REPRICED, "bp")
    expiries, tenors, gaps = _column(fit, "expiry"), _column(fit, "tenor"), []
    for k, one in zip(chosen, by_expiry(engine, [trades[k] for k in chosen], expiries[chosen]), strict=True):
        value: Quantity = one._estimate or Approximate(one.value, one.numerical_error or 0.0)
        yield yardstick.equal(
            f"{expiries[k]:.4g}x{tenors[k]:.4g}", f"{expiries[k]:.4g} × {tenors[k]:.4g}", value, fitted[k]
        )
        gaps.append(np.array([value_of(value) - fitted[k], one.std_error]) * 100 / fitted[k])
    line = series("Quotes", (expiries + tenors)[chosen], np.array(gaps)[:, 0], np.array(gaps)[:, 1], "points")
    panel = Panel(x_label="End of the swap (years)", y_label="Difference (% of the price)", series=[line])
    yield Figure(caption="The model's own price less the price that the search saw.", panels=[panel])


def review_fit(brief: Brief, job: JobInputs, fit: Calibration) -> Review:
    outcomes = [fit_outcome(fit, job.model.settings.max_rms)]
    settings: dict[str, str | int] = {"job": job.name, "model": job.model.describe()}
    if fit._smiles:
        outcomes += smile_outcomes(brief, fit._smiles, fit._vol_type)
        settings["engine"] = fit._smiles.engine
    if search := fit._search:
        engine = job.model.family.engine(fit.model, job.model.method).for_second_opinion()
        brief.progress("calibration/stability", 0, 2)
        outcomes.append(Outcome(_STABILITY, list(_stability(fit, search))))
        brief.progress("calibration/repricing", 1, 2)
        outcomes.append(Outcome(_REPRICING, list(_repricing(fit, search, engine))))
        if engine and engine.simulation:
            settings["paths"], settings["seed"] = engine.simulation
    outcomes[-1].evidence.append(Attachment("model.toml", fit._toml()))
    return Review(outcomes, settings, ["Whether the model suits any trade, and whether the quotes are right."])
