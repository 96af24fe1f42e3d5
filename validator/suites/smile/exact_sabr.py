"""Exact SABR against published prices, as collected in PyFENG's sabr_benchmark.xlsx (github.com/PyFE/PyFENG)."""

import math
from collections.abc import Iterator
from dataclasses import replace

from validator.evidence.comparison import Yardstick
from validator.evidence.outcomes import Evidence
from validator.models.sabr.parameters import SabrParameters
from validator.suites import tolerances
from validator.suites.smile.example import SECOND_PROGRAM, Example, SabrFigures
from validator.suites.suite import Run, benchmark

_MODEL = r"dF = \sigma F^\beta\, dW, \quad d\sigma = \nu \sigma\, dZ, \quad dW\, dZ = \rho\, dt"
_BENCHOP = "von Sydow et al. (2018), BENCHOP-SLV, through PyFENG"

# Prices in bp at strikes of 0, 350 and 700 bp, by correlation: Choi and Seo's, and those of our separate program.
_CHOI_SEO = {
    0.0: ("572.02432 322.15533 222.02432", "572.02308 322.15533 222.02308"),
    -0.3: ("580.55475 312.81612 194.70110", "580.55431 312.81508 194.70110"),
    -0.6: ("569.44780 282.24099 144.45101", "569.44768 282.24078 144.45101"),
}
# By case: expiry, beta, rho, and Black volatilities in per cent.
_ANTONOV = {
    1: (10, 0.3, -0.8, "48.18 34.65 23.04 16.25 13.01"),
    4: (10, 0.3, -0.5, "47.12 34.22 24.08 19.33 17.57"),
    5: (10, 0.6, -0.5, "42.32 31.59 23.61 20.11 18.91"),
    14: (20, 0.6, -0.5, "36.01 27.61 21.15 18.21 17.13"),
    17: (20, 0.6, -0.2, "35.58 27.86 22.73 21.09 20.81"),
}
_LEWIS = {1: "505.114 270.719 77.069 4.8787 0.4915", 5: "535.141 321.021 135.859 34.951 13.159"}


def antonov(case: int) -> Example:
    expiry, beta, rho, _ = _ANTONOV[case]
    return Example(1, expiry, SabrParameters(0.25, beta, rho, 0.3), [0.2, 0.5, 1, 1.5, 2])


def _benchop(forward: float, expiry: float, parameters: SabrParameters) -> Example:
    return Example(forward, expiry, parameters, [forward * math.exp(0.1 * side * expiry**0.5) for side in (-1, 0, 1)])


def _by_both_methods(id: str, label: str, example: Example) -> Iterator[Evidence]:
    yardstick = Yardstick("The integral", "independent numerical method", tolerances.TWO_EXACT_METHODS)
    for place, general, integral in zip(example.places, example.calls("general"), example.calls("exact"), strict=True):
        yield yardstick.equal(
            f"{id}/general/{place}", f"{label} by the general method, strike {place}", general, integral
        )


@benchmark(
    "uncorrelated",
    title="Exact SABR with no correlation",
    claim="Antonov, Konikov and Spector's integral gives the published calls, and our general method agrees with it.",
    method="The integral runs over McKean's heat kernel. The general method solves an equation for the forward's "
    "moments and inverts them, and shares no formula with it.",
    formulas=[_MODEL],
)
def uncorrelated(run: Run) -> Iterator[Evidence]:
    example = _benchop(0.5, 2, SabrParameters(0.5, 0.5, 0, 0.4))
    printed = "0.221383196830866 0.193836689413803 0.166240814653231"
    figures = SabrFigures(_BENCHOP, tolerance=tolerances.FIFTEEN_DIGITS)
    yield from figures.by_strike("benchop", "BENCHOP set I", example, example.calls("exact"), printed)
    yield SECOND_PROGRAM.one("benchop/hagan", "Hagan's price at the money", example.calls("hagan")[1], "0.19796")
    yield from _by_both_methods("benchop", "Set I", example)

    example = Example(0.05, 1, SabrParameters(0.4, 0.3, 0, 0.6), [0.02, 0.04, 0.05, 0.06, 0.08, 0.1])
    calls, figures = example.calls("exact"), SabrFigures("Cai, Song and Chen (2017), table 7, through PyFENG")
    yield from figures.by_strike("cai", "Cai et al.", example, calls, "0.0456 0.0414 0.0394 0.0375 0.0339 0.0306")
    printed = "0.04558942 0.04140378 0.03941441 0.03749888 0.03389555 0.03059689"
    yield from SECOND_PROGRAM.by_strike("cai/recomputed", "Cai et al. to eight places", example, calls, printed)
    yield from _by_both_methods("cai", "Cai et al.", example)


@benchmark(
    "normal",
    title="Exact normal SABR",
    claim="With a beta of 0, the integral gives the published calls at any correlation.",
    method="The forward has no floor. The general method is held to the integral here too, since only here is there "
    "one with correlation.",
)
def normal(run: Run) -> Iterator[Evidence]:
    figures = SabrFigures("Korn and Tang (2013), through PyFENG")
    ten_years = Example(0.0435, 10, SabrParameters(0.0068, 0, -0.0286, 0.3691), [0.04, 0.0435, 0.0465, 0.05])
    thirty_years = Example(0.035, 30, SabrParameters(0.01, 0, 0, 0.5), [0.03, 0.035, 0.04])
    for example, printed in ((ten_years, "1.1392 0.9476 0.8068 0.6690"), (thirty_years, "3.4919 3.2216 2.9919")):
        id, label = f"korn-tang/{example.expiry}", f"Korn and Tang, {example.expiry} years"
        yield from figures.by_strike(id, label, example, example.calls("exact"), printed, "e-2")
    for engine, printed in (("exact", "147.43e-4"), ("hagan", "162.5e-4")):
        vol = thirty_years.vols(engine, normal=True)[1]
        yield SECOND_PROGRAM.one(f"volatility/{engine}", f"Volatility at the money, 30 years: {engine}", vol, printed)

    figures = SabrFigures("Choi and Seo (2023), through PyFENG", tolerance=tolerances.CHOI_SEO)
    for rho, (printed, recomputed) in _CHOI_SEO.items():
        example = Example(0.035, 30, SabrParameters(0.01, 0, rho, 0.5), [0, 0.035, 0.07])
        id, label, calls = f"choi-seo/{rho:g}", f"Choi and Seo, ρ = {rho:g}", example.calls("exact")
        yield from figures.by_strike(id, label, example, calls, printed, "e-4")
        yield from SECOND_PROGRAM.by_strike(
            f"{id}/recomputed", f"{label}, recomputed", example, calls, recomputed, "e-4"
        )
    for rho in run.pick([-0.6], [-0.6, 0.3, 0.9], [-0.9, -0.6, 0.3, 0.9]):
        example = replace(ten_years, parameters=SabrParameters(0.0068, 0, rho, 0.3691))
        yield from _by_both_methods(f"rho/{rho:g}", f"ρ = {rho:g}", example)


@benchmark(
    "correlated",
    title="Exact SABR with correlation",
    claim="The general method gives the published smiles, up to a beta of 1.",
    method="None of these figures is exact: they come from simulations, grids and series. Each tolerance says how "
    "far its figures can be trusted.",
)
def correlated(run: Run) -> Iterator[Evidence]:
    for case, (*_, printed) in _ANTONOV.items():
        source = "Antonov, Konikov and Spector (2019)" if case == 17 else "Antonov and Spector (2012)"
        figures, example = SabrFigures(f"{source}, through PyFENG", tolerance=tolerances.SIMULATED_SMILE), antonov(case)
        yield from figures.by_strike(f"antonov/{case}", f"Case {case}", example, example.vols("exact"), printed, "e-2")

    example = _benchop(0.07, 10, SabrParameters(0.4, 0.5, -0.6, 0.8))
    printed = "0.052450313614407 0.046585753491306 0.039291470612989"
    figures = SabrFigures(_BENCHOP, tolerance=tolerances.BENCHOP_GRID)
    yield from figures.by_strike("benchop", "BENCHOP set II", example, example.calls("exact"), printed)
    hagan = replace(example, strikes=[0.07]).calls("hagan")[0]
    yield SECOND_PROGRAM.one("benchop/hagan", "Hagan's price at the money", hagan, "0.0582")

    figures = SabrFigures("Lewis (2016), table 8.6, through PyFENG", tolerance=tolerances.LEWIS_TABLE)
    for expiry, printed in _LEWIS.items():
        example = Example(1000, expiry, SabrParameters(0.2, 1, -0.75, 1), [500, 750, 1000, 1250, 1500])
        yield from figures.by_strike(
            f"lewis/{expiry}", f"Lewis, expiry {expiry}", example, example.calls("exact"), printed
        )
