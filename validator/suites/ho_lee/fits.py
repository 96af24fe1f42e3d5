"""The four models fitted to Appendix B, beside Figures 1 to 6 and Appendix C."""

from collections.abc import Iterator
from dataclasses import astuple

import numpy as np

from validator.arrays import Floats
from validator.calibration.result import Calibration
from validator.evidence.comparison import Yardstick
from validator.evidence.exhibits import Figure, HeatMap, Panel, series, table
from validator.evidence.runner import Evidence
from validator.models.ho_lee.model import HoLeeModel
from validator.pricing import price
from validator.suites import tolerances
from validator.suites.ho_lee.market import APPENDIX_B, PRINTED, SWAPTIONS, at_the_money, fitted, label_of, on_pyramids
from validator.suites.suite import Published, Run, benchmark

_FIGURE_1 = {"generalized-1": "0.0280", "normal-1": "0.0258", "generalized-2": "0.0154", "normal-2": "0.0175"}
_REACHABLE = {"generalized-1": 0.0336, "normal-1": 0.0317, "generalized-2": 0.0165, "normal-2": 0.0130}
_CURVE_UNKNOWN = (
    "The paper prints four points of its curve and not its swap conventions, so its fits cannot be rebuilt. On our "
    "reading of them the errors and the parameters differ, and the normal variant fits better than the generalized."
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
    ).known_discrepancy(_CURVE_UNKNOWN, ["generalized-2/rms", "normal-2/rms"])


@benchmark(
    "fits",
    title="The four fits to 70 swaptions",
    claim="Each model fits Appendix B to a few percent of price, and two factors fit better than one.",
    method="The four printed yields are read as continuous zero rates, linear between and flat outside. Steps are "
    "monthly, and the swaptions are at the money on a semiannual fixed leg. The two-factor fits are not proven global.",
    formulas=[r"\sigma(t) = (\sigma_0 - \sigma_\infty + \alpha_0 t)\, e^{-\alpha_\infty t} + \sigma_\infty"],
)
def fits(run: Run) -> Iterator[Evidence]:
    appendix_c = Published(__package__, "appendix_c.csv")
    yield from (APPENDIX_B.file, appendix_c.file)
    found = {name: fitted(name, run.pick(1, 1, 8)) for name in list(PRINTED)[: run.pick(2, 4, 4)]}
    reachable = Yardstick("The error that this reading of the market allows", "target", tolerances.NO_WORSE, "%")
    pyramid = Yardstick("The paper's pyramid", "independent numerical method", tolerances.PYRAMID, "bp")
    rows, curves, times = [], [], np.linspace(0, 20, 81)
    for name, fit in found.items():
        label, model, pins = label_of(name), fit.model, [f"{name}/rms", f"{name}/pyramid"]
        assert isinstance(model, HoLeeModel)
        yield reachable.at_most(pins[0], f"{label}: RMS error", fit.rms, _REACHABLE[name])
        yield pyramid.equal(
            pins[1],
            f"{label}: the fitted 2 × 2 payer",
            price(model, [at_the_money(2, 4)])[0].value,
            on_pyramids(model, at_the_money(2, 4)),
        )
        figure_1 = Yardstick(
            "Ho and Lee (2004), Figures 1, 2 and 4", "published figure", tolerances.printed_digits(_FIGURE_1[name]), "%"
        )
        swaptions = [at_the_money(expiry, expiry + tenor) for expiry, tenor, _ in SWAPTIONS.present()]
        at_printed = (
            np.array([one.value for one in price(PRINTED[name], swaptions)])
            / [quote["market_price"] for quote in fit.quotes]
            - 1
        )
        for id, words, rms in (
            ("figure-1", "as printed", fit.rms),
            ("printed-parameters", "at the printed parameters", np.sqrt(np.mean(at_printed**2))),
        ):
            yield figure_1.equal(
                f"{name}/{id}", f"{label}: RMS error {words}", rms, float(_FIGURE_1[name])
            ).known_discrepancy(_CURVE_UNKNOWN, pins)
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
