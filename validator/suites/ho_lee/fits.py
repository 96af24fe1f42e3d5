"""The four models fitted to Appendix B, beside Figures 1 to 6 and Appendix C."""

from collections.abc import Iterator
from dataclasses import astuple

import numpy as np

from validator.core.arrays import Floats
from validator.evidence.comparison import Comparison, Yardstick
from validator.evidence.exhibits import Figure, HeatMap, Panel, series, table
from validator.evidence.outcomes import Evidence
from validator.models.fitting.result import Calibration
from validator.models.ho_lee.model import HoLeeModel
from validator.models.pricing import price
from validator.suites import tolerances
from validator.suites.ho_lee import textbook
from validator.suites.ho_lee.market import APPENDIX_B, PRINTED, SWAPTIONS, at_the_money, fitted, label_of, on_pyramids
from validator.suites.suite import Published, Run, benchmark

_FIGURE_1 = {"generalized-1": "0.0280", "normal-1": "0.0258", "generalized-2": "0.0154", "normal-2": "0.0175"}
_SECOND = "A second implementation in NumPy"
_CURVE_UNKNOWN = (
    "The paper prints four points of its curve and not its swap conventions, so its fits cannot be rebuilt."
)
_RANKING_DIFFERS = f"{_CURVE_UNKNOWN} On our reading of them, the normal variant fits better than the generalized."


def _parameters_of(model: HoLeeModel) -> Floats:
    return np.array([astuple(factor) for factor in model.factors])


def _rms_at_printed_parameters(name: str, fit: Calibration) -> float:
    swaptions = [at_the_money(expiry, expiry + tenor) for expiry, tenor, _ in SWAPTIONS.present()]
    ours = np.array([one.value for one in price(PRINTED[name], swaptions)])
    return float(np.sqrt(np.mean((ours / [quote["market_price"] for quote in fit.quotes] - 1) ** 2)))


def _pins_of_fit(name: str, model: HoLeeModel, rms: float) -> Iterator[Comparison]:
    """The error at our fitted parameters is right, and another search does no better."""
    label, parameters, generalized = label_of(name), _parameters_of(model), model.variant == "generalized"
    yield Yardstick(_SECOND, "independent numerical method", tolerances.PYRAMID, "%").equal(
        f"{name}/second/refit",
        f"{label}: RMS error of our refit, recomputed",
        rms,
        textbook.rms(parameters, generalized),
    )
    if len(model.factors) == 1:
        origin, start, tolerance = "the printed parameters", _parameters_of(PRINTED[name]), tolerances.SAME_FIT
    else:  # From the printed parameters, eight take too long to settle.
        origin, start, tolerance = "our refit", parameters, tolerances.FLAT_MINIMUM
    yield Yardstick(f"{_SECOND}, searching from {origin}", "independent numerical method", tolerance, "%").at_most(
        f"{name}/rms",
        f"{label}: RMS error of our refit, against a second search",
        rms,
        textbook.least_rms(start, generalized),
    )
    swaption = at_the_money(2, 4)
    yield Yardstick("The paper's pyramid", "independent numerical method", tolerances.PYRAMID, "bp").equal(
        f"{name}/pyramid",
        f"{label}: the fitted 2 × 2 payer",
        price(model, [swaption])[0].value,
        on_pyramids(model, swaption),
    )


def _against_figure_1(found: dict[str, Calibration]) -> Iterator[Evidence]:
    at_printed = {name: _rms_at_printed_parameters(name, fit) for name, fit in found.items()}
    first = next(iter(found))
    reason = (
        f"{_CURVE_UNKNOWN} On our reading of them, the one-factor generalized model's RMS error is "
        f"{at_printed[first]:.2%} at the printed parameters and {found[first].rms:.2%} after our own refit, against "
        f"their {float(_FIGURE_1[first]):.2%}. The section's first table has every model."
    )
    second = Yardstick(_SECOND, "independent numerical method", tolerances.PYRAMID, "%")
    for name, fit in found.items():
        assert isinstance(fit.model, HoLeeModel)
        label, printed = label_of(name), PRINTED[name]
        figure_1 = Yardstick(
            "Ho and Lee (2004), Figures 1, 2 and 4", "published figure", tolerances.printed_digits(_FIGURE_1[name]), "%"
        )
        again = textbook.rms(_parameters_of(printed), printed.variant == "generalized")
        pin = second.equal(
            f"{name}/second/printed",
            f"{label}: RMS error at the printed parameters, recomputed",
            at_printed[name],
            again,
        )
        for id, words, rms, pins in (
            ("printed-parameters", "at the printed parameters", at_printed[name], [pin]),
            ("figure-1", "of our refit", fit.rms, list(_pins_of_fit(name, fit.model, fit.rms))),
        ):
            claim = figure_1.equal(f"{name}/{id}", f"{label}: RMS error {words}", rms, float(_FIGURE_1[name]))
            yield claim.known_discrepancy(reason, [one.id for one in pins])
            yield from pins
    yield table(
        "The RMS error on the 70 swaptions, in percent of the price.",
        {"Model": None, "Printed (Figure 1)": 2, "Ours, at the printed parameters": 2, "Ours, after our refit": 2},
        [
            (label_of(name), 100 * float(_FIGURE_1[name]), 100 * at_printed[name], 100 * fit.rms)
            for name, fit in found.items()
        ],
    )


def _heat_map(label: str, errors: Floats) -> Panel:
    names = [[f"{one:g}" for one in axis] for axis in (SWAPTIONS.tenors, SWAPTIONS.expiries)]
    heat_map = HeatMap(
        label=label, columns=names[0], rows=names[1], values=[list(row) for row in np.split(errors, len(names[1]))]
    )
    return Panel(x_label="Swap length (years)", y_label="Expiry (years)", heat_map=heat_map)


def _rankings(found: dict[str, Calibration]) -> Iterator[Evidence]:
    claims = Yardstick("Ho and Lee (2004), the text under Figure 1", "published figure", tolerances.ORDERING, "%")
    for variant in ("generalized", "normal"):
        yield claims.at_most(
            f"{variant}/two-factors",
            f"{variant.capitalize()}: two factors beat one",
            found[f"{variant}-2"].rms,
            found[f"{variant}-1"].rms,
        )
    yield claims.at_most(
        "generalized-beats-normal",
        "With two factors, generalized beats normal",
        found["generalized-2"].rms,
        found["normal-2"].rms,
    ).known_discrepancy(
        _RANKING_DIFFERS, [f"{name}/{pin}" for name in ("generalized-2", "normal-2") for pin in ("rms", "second/refit")]
    )


@benchmark(
    "fits",
    title="The four fits to 70 swaptions",
    claim="Once refitted, each model is within a few percent of Appendix B's prices, and two factors fit better than "
    "one. At the printed parameters our errors are larger than the paper's, most of them by far.",
    method="The four printed yields are read as continuous zero rates, linear between and flat outside. Steps are "
    "monthly, and the swaptions are at the money on a semiannual fixed leg. A second lattice, which shares no code "
    "with ours, recomputes every RMS error, and a second search on it tests each refit. The two-factor refits are not "
    "proven global.",
    formulas=[r"\sigma(t) = (\sigma_0 - \sigma_\infty + \alpha_0 t)\, e^{-\alpha_\infty t} + \sigma_\infty"],
)
def fits(run: Run) -> Iterator[Evidence]:
    appendix_c = Published(__package__, "appendix_c.csv")
    yield from (APPENDIX_B.file, appendix_c.file)
    found = {name: fitted(name, run.pick(1, 1, 8)) for name in list(PRINTED)[: run.pick(2, 4, 4)]}
    yield from _against_figure_1(found)
    rows, curves, times = [], [], np.linspace(0, 20, 81)
    for name, fit in found.items():
        label, model = label_of(name), fit.model
        assert isinstance(model, HoLeeModel)
        lines = []
        for source, own in (("Ours", model), ("Printed", PRINTED[name])):
            for number, factor in enumerate(own.factors, 1):
                loose = [
                    one
                    for one in fit.not_identified
                    if source == "Ours" and (len(own.factors) == 1 or one.endswith(f"_{number}"))
                ]
                rows.append(
                    (label, f"{source}, factor {number}", *astuple(factor), len(loose) if source == "Ours" else None)
                )
                lines.append(series(f"{source}, factor {number}", times, 100 * factor.volatility(times)))
        curves.append(Panel(title=label, x_label="Years", y_label="σ(t) (%)", series=lines))
    if len(found) == len(PRINTED):
        yield from _rankings(found)
    yield table(
        "The parameters. A fit with some that are not identified is one of many as good.",
        {"Model": None, "Source": None, "σ₀": 3, "α₀": 3, "α∞": 3, "σ∞": 3, "Not identified": 0},
        rows,
    )
    yield Figure(caption="The volatility curves, as in the paper's Figures 3, 5 and 6.", panels=curves)
    repeats = int(np.sum(np.abs(appendix_c.column("normal-2") - appendix_c.column("normal-1")) < 0.015))
    panels = [
        _heat_map(f"{label_of(name)}, {source}", errors)
        for name, fit in found.items()
        for source, errors in (
            ("ours", -100 * np.array([one["error"] for one in fit.quotes], float)),
            ("printed", appendix_c.column(name)),
        )
    ]
    caption = "Market less model, in percent of the price, beside Appendix C."
    yield Figure(caption=f"One factor. {caption}", panels=panels[:4])
    if panels[4:]:
        yield Figure(
            caption=f"Two factors. {caption} In our copy, the normal model's column repeats the one-factor one, to "
            f"0.01, in {repeats} of 70 rows.",
            panels=panels[4:],
        )
