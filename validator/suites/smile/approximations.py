"""What desks use in place of exact SABR: the expansions, the arbitrage-free equation, and Willems's parameters."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from validator.core.errors import InputError
from validator.evidence.comparison import Yardstick
from validator.evidence.exhibits import Figure, Panel, series
from validator.evidence.outcomes import Evidence
from validator.market.formulas import black_implied_volatility
from validator.models.sabr.densities import densities, negative_density_ranges
from validator.models.sabr.expansions import volatilities
from validator.models.sabr.parameters import SabrParameters, Smile, checked_options, compounded
from validator.models.sabr.pde import on_published_grid
from validator.models.sabr.pricing import time_values
from validator.suites import tolerances
from validator.suites.smile.exact_sabr import antonov
from validator.suites.smile.example import SECOND_PROGRAM, Example, SabrFigures
from validator.suites.suite import Run, benchmark

_NAMES = {"hagan": "Hagan", "obloj": "Obłój", "pde": "Arbitrage-free PDE", "exact": "Exact SABR"}
_QUANTLIB = SabrFigures("QuantLib 1.44, as recorded", "independent numerical method")
# Black volatilities at the money in per cent, by points and steps.
_GRIDS = {(80, 5): "37.7508", (160, 10): "37.7328", (320, 20): "37.7285", (640, 40): "37.7275", (2560, 160): "37.7272"}
# Alpha, rho and nu, by start, end and q.
_WILLEMS = {
    (0.5, 1, 1): "0.0817115909 -0.5029780924 0.4109039741",
    (0.5, 1, 2): "0.0774940105 -0.5017945575 0.3885932007",
    (0, 1, 1): "0.0579002200 -0.5139561688 0.3370036032",
    (-0.25, 0.25, 1): "0.0288881405 -0.5139561688 0.3370036032",
    (1, 1, 1): "0.1000000000 -0.5000000000 0.5000000000",
}


@benchmark(
    "expansions",
    title="The expansions of SABR",
    claim="Hagan's, Obłój's and the two normal expansions are four formulas, and each gives its own volatilities.",
    method="Each volatility is implied back from our price. QuantLib's normal expansion keeps a floor at 0 even with "
    "a beta of 0, so it is our hagan-normal as beta falls to 0.",
    formulas=[r"x(z) = \ln \frac{\sqrt{1 - 2 \rho z + z^2} + z - \rho}{1 - \rho}"],
)
def expansions(run: Run) -> Iterator[Evidence]:
    example = antonov(1)
    for engine, printed in (
        ("hagan", "0.572489 0.383513 0.242690 0.166298 0.132191"),
        ("obloj", "0.581201 0.384266 0.242690 0.166173 0.132109"),
    ):
        yield from SECOND_PROGRAM.by_strike(engine, _NAMES[engine], example, example.vols(engine), printed)
    strikes = np.linspace(0.1, 2, 39)
    dense = replace(example, strikes=strikes.tolist())
    lines = [series(name, strikes, [100 * one.value for one in dense.vols(engine)]) for engine, name in _NAMES.items()]
    yield Figure(
        caption="One set of parameters under four engines: Antonov and Spector's first case, at ten years, with "
        "F = 1, α = 0.25, β = 0.3, ρ = −0.8 and ν = 0.3.",
        panels=[Panel(x_label="Strike", y_label="Black volatility, %", series=lines)],
    )

    example = Example(0.04, 5, SabrParameters(0.01, 0, 0.2, 0.4), [0.04, 0.02, 0.005, 0.001, -0.005])
    for engine, printed in (
        ("hagan", "106.27 108.69 120.52 124.29 130.20"),
        ("exact", "105.99 108.27 118.79 122.17 127.49"),
    ):
        label, vols = f"Beta 0, {_NAMES[engine]}", example.vols(engine, normal=True)
        yield from SECOND_PROGRAM.by_strike(f"normal/{engine}", label, example, vols, printed, "e-4")
    example = Example(0.04, 5, SabrParameters(0.01, 1e-12, 0.2, 0.4), example.strikes[:-1])
    vols, printed = example.vols("hagan-normal", normal=True), "106.27 108.46 115.57 110.86"
    yield from _QUANTLIB.by_strike("normal/quantlib", "Hagan's normal expansion", example, vols, printed, "e-4")


@benchmark(
    "negative-volatility",
    title="A negative volatility is refused",
    claim="Where Hagan's time factor is negative, no price is given.",
    method="The case is that of volsurf's issue 50: F = K = 3%, 20 years, α = 0.2, β = 1, ρ = −0.95 and ν = 1.5. "
    "QuantLib returns the negative number.",
)
def negative_volatility(run: Run) -> Iterator[Evidence]:
    terms = SabrParameters(0.2, 1, -0.95, 1.5), 0.03, 20, [[0.03]]
    yield _QUANTLIB.one("formula", "The formula", volatilities("hagan", checked_options(*terms)).item(), "-0.3503")
    yardstick = Yardstick("No volatility is negative", "identity", tolerances.ROUNDING)
    for engine in ("hagan", "obloj", "hagan-normal"):
        try:
            time_values(engine, *terms)
            refusals = 0
        except InputError as error:
            refusals = int("negative volatility" in str(error))
        yield yardstick.equal(engine, f"Refusals by {engine}", refusals, 1)


@benchmark(
    "arbitrage-free",
    title="Hagan's arbitrage-free equation",
    claim="The scheme gives the published figures on their own grids, and a density that is positive where the "
    "expansion's is not. It is not exact SABR.",
    method="The example of Hagan et al. (2014): F = 1, one year, α = 0.35, β = 0.25, ρ = −0.1 and ν = 1. The "
    "published grids end at four deviations. The engine's reach further, and it extrapolates from three of them.",
    formulas=[r"\partial_t Q = \frac{1}{2} \partial_F^2 (D^2 E\, Q)"],
)
def arbitrage_free(run: Run) -> Iterator[Evidence]:
    smile, source = Smile(0.35, 0.25, -0.1, 1), SabrFigures("Le Floc'h, ArbitrageFreeSABR.jl")
    yield source.one("call", "Call on 500 points and 5 steps", on_published_grid(smile, 500, 5)[0], "0.149701955629")
    for (points, steps), printed in _GRIDS.items():
        vol = float(black_implied_volatility(on_published_grid(smile, points, steps)[0], 1, 1, 1))
        yield source.one(f"grid/{points}", f"Volatility on {points} points and {steps} steps", vol, f"{printed}e-2")

    parameters = SabrParameters(*smile)
    example = Example(1, 1, parameters, [1])
    coarse, fine = on_published_grid(smile, 2560, 160)[0], on_published_grid(smile, 5120, 320)[0]
    yield SECOND_PROGRAM.one("finest", "Call on 2560 points and 160 steps", coarse, "0.1496218")
    limit = Yardstick("The published grids' limit", "identity", tolerances.printed_digits("0.1496218"))
    yield limit.equal("converged", "The engine's call", example.calls("pde")[0], fine + (fine - coarse) / 3)
    near_floor = 1e-9
    mass = time_values("pde", parameters, 1, 1, [[near_floor]])[0].item() / near_floor
    yield SECOND_PROGRAM.one("mass", "The mass at 0", mass, "0.03677")
    on_a_grid = replace(_QUANTLIB, tolerance=tolerances.QUANTLIB_GRID)
    for engine, figures, printed in (
        ("pde", SECOND_PROGRAM, "37.73e-2"),
        ("hagan", SECOND_PROGRAM, "37.90e-2"),
        ("exact", on_a_grid, "37.16e-2"),
    ):
        yield figures.one(f"volatility/{engine}", f"At the money: {_NAMES[engine]}", example.vols(engine)[0], printed)

    low, high = negative_density_ranges("hagan", parameters, 1, 1)[-1]
    yield SECOND_PROGRAM.one("negative/from", "Hagan's density is negative from", low, "0.009")
    yield SECOND_PROGRAM.one("negative/to", "Hagan's density is negative up to", high, "0.143")
    strikes = np.geomspace(0.01, 2.5, 120)
    drawn = {engine: densities(engine, parameters, 1, 1, [strikes])[0] for engine in ("hagan", "pde", "exact")}
    yardstick = Yardstick("No arbitrage", "identity", tolerances.ORDERING)
    for engine in ("pde", "exact"):
        yield yardstick.at_least(f"density/{engine}", f"Least density: {_NAMES[engine]}", drawn[engine].min(), 0)
    lines = [series(_NAMES[engine], strikes, density) for engine, density in drawn.items()]
    yield Figure(
        caption=f"The forward's density. Hagan's expansion makes it negative from {low:.3f} to {high:.3f}.",
        panels=[Panel(x_label="Strike", y_label="Density", series=lines, log_x=True)],
    )


@benchmark(
    "compounded",
    title="SABR for compounded rates",
    claim="Willems's parameters stand for a volatility that dies away through the accrual period.",
    method="The formulas of Willems (2020), as Strata has them, from α = 0.1, ρ = −0.5 and ν = 0.5. The smile has "
    "β = 1 and F = 5%, for the period from six months to a year.",
)
def backward_looking(run: Run) -> Iterator[Evidence]:
    parameters = SabrParameters(0.1, 1, -0.5, 0.5)
    for (start, end, q), printed in _WILLEMS.items():
        effective = compounded(parameters, start, end, q)
        for name, figure in zip(("alpha", "rho", "nu"), printed.split(), strict=True):
            label = f"{name.capitalize()} from {start:g} to {end:g}, q = {q}"
            yield SECOND_PROGRAM.one(f"{start:g}/{q}/{name}", label, getattr(effective, name).item(), figure)
    example = Example(0.05, 1, compounded(parameters, 0.5, 1), [0.04, 0.05, 0.06])
    vols = example.vols("hagan")
    yield from SECOND_PROGRAM.by_strike("smile", "Volatility", example, vols, "11.02 8.21 7.41", "e-2")
    simulation = replace(SECOND_PROGRAM, tolerance=tolerances.DECAYING_SIMULATION)
    yield from simulation.by_strike("simulated", "Against a simulation", example, vols, "10.97 8.20 7.43", "e-2")
