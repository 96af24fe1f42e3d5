"""Sound scenario generators from the textbooks' formulas. They import nothing of the product.

Each gives deflators and bonds by scenario and date, with the price of a payer swaption by another route.
"""

import math
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pyarrow
from pyarrow import parquet
from scipy import optimize, special, stats

TERMS = (1, 2, 5, 10, 20)
EXPIRIES, TENORS = (1, 2, 5, 10, 15, 20), (1, 2, 5, 10)
_LEGENDRE = np.polynomial.legendre.leggauss(60)
SAMPLINGS = ("plain", "antithetic", "moment-matched")


def discount(times):
    """Forward rates rise from 1.5% to 3.5%."""
    times = np.asarray(times, float)
    return np.exp(-0.035 * times - 0.08 * np.expm1(-times / 4))


class Normals:
    def __init__(self, seed, count, sampling="plain"):
        self.random, self.count, self.sampling = np.random.default_rng(seed), count, sampling

    def __call__(self, factors):
        draws = self.random.standard_normal((factors, self.count))
        if self.sampling == "antithetic":
            draws[:, 1::2] = -draws[:, ::2]
        if self.sampling == "moment-matched":
            draws = (draws - draws.mean(axis=1, keepdims=True)) / draws.std(axis=1, keepdims=True)
        return draws


@dataclass
class Simulated:
    """Arrays are by date and scenario. `shocks` are the first factor's, from each date before."""

    times: np.ndarray
    columns: dict
    shocks: np.ndarray

    def with_index(self, name, volatility, correlation, normals, premium=0.0, start=1.0):
        lengths = np.diff(self.times, prepend=0)[:, None]
        shocks = correlation * self.shocks + math.sqrt(1 - correlation**2) * normals(len(lengths))
        logs = np.cumsum((premium - volatility**2 / 2) * lengths + volatility * np.sqrt(lengths) * shocks, axis=0)
        return self.changed(**{f"index_{name}": start * np.exp(logs) / self.columns["deflator"]})

    def changed(self, **columns):
        return Simulated(self.times, self.columns | columns, self.shocks)

    def at(self, dates):
        return Simulated(
            self.times[dates], {name: one[dates] for name, one in self.columns.items()}, self.shocks[dates]
        )

    def table(self):
        count = self.shocks.shape[1]
        labels = {"scenario": np.repeat(np.arange(count) + 1, len(self.times)), "time": np.tile(self.times, count)}
        return pyarrow.table(labels | {name: one.T.ravel() for name, one in self.columns.items()})

    def save(self, path):
        parquet.write_table(self.table(), path, compression="none", use_dictionary=False)
        return path


def _simulated(times, rows, terms):
    deflators, bonds, shocks = (np.array(one) for one in zip(*rows, strict=True))
    return Simulated(times, {"deflator": deflators} | {f"zcb_{m:g}": bonds[:, k] for k, m in enumerate(terms)}, shocks)


def _payer(bonds, strike):
    """`bonds` are by annual payment, and then by state."""
    return np.maximum(1 - bonds[-1] - strike * bonds.sum(axis=0), 0)


def swap(expiry, tenor):
    """Its forward rate and annuity."""
    bonds = discount(expiry + np.arange(tenor + 1))
    return (bonds[0] - bonds[-1]) / bonds[1:].sum(), bonds[1:].sum()


@dataclass(frozen=True)
class Gaussian:
    """Hull-White or G2++ in exact steps."""

    reversions: tuple
    volatilities: tuple
    correlation: float = 0.0

    def _covariance(self, length):
        """Of the factors and then of their summed integral, by quadrature of their kernels."""
        nodes, weights = _LEGENDRE
        lags, a = (nodes + 1) * length / 2, np.array(self.reversions)[:, None]
        count = len(a)
        instant = np.outer(self.volatilities, self.volatilities) * np.where(np.eye(count), 1, self.correlation)
        kernels = np.concatenate([np.eye(count)[:, :, None] * np.exp(-a * lags), [-np.expm1(-a * lags) / a]])
        return np.einsum("ain,ij,bjn,n->ab", kernels, instant, kernels, weights * length / 2)

    @cache  # noqa: B019
    def _variance(self, length):
        return self._covariance(length)[-1, -1]

    def _loadings(self, terms):
        return -np.expm1(-np.outer(terms, self.reversions)) / self.reversions

    def bonds(self, time, terms, factors):
        convexity = np.array([self._variance(m) - self._variance(time + m) + self._variance(time) for m in terms]) / 2
        level = discount(time + np.array(terms)) / discount(time) * np.exp(convexity)
        return level[:, None] * np.exp(-self._loadings(terms) @ factors)

    def simulate(self, normals, years=60, per_year=1, terms=TERMS):
        times, count = np.arange(1, years * per_year + 1) / per_year, len(self.reversions)
        root, decay = np.linalg.cholesky(self._covariance(1 / per_year)), np.exp(-np.array(self.reversions) / per_year)
        factors, integral, rows = np.zeros((count, normals.count)), 0, []
        for time in times:
            draws = normals(count + 1)
            moves = root @ draws
            integral = integral + (self._loadings([1 / per_year]) @ factors)[0] + moves[-1]
            factors = decay[:, None] * factors + moves[:-1]
            deflators = discount(time) * np.exp(-integral - self._variance(time) / 2)
            rows.append((deflators, self.bonds(time, terms, factors), draws[0]))
        return _simulated(times, rows, terms)

    def payer(self, expiry, tenor, strike):
        """On a grid of the factors, whose mean under the forward measure is less their covariance with the integral."""
        covariance, count = self._covariance(expiry), len(self.reversions)
        line = np.linspace(-7, 7, 2801 if count == 1 else 281)
        grid = np.array([one.ravel() for one in np.meshgrid(*[line] * count)])
        masses = np.exp(-(grid**2).sum(axis=0) / 2)
        factors = np.linalg.cholesky(covariance[:-1, :-1]) @ grid - covariance[:-1, -1:]
        return (
            discount(expiry) * masses @ _payer(self.bonds(expiry, range(1, tenor + 1), factors), strike) / masses.sum()
        )


@dataclass(frozen=True)
class Cir:
    """CIR++, in monthly steps of a square that matches two moments."""

    speed: float = 0.1
    mean: float = 0.04
    volatility: float = 0.05
    start: float = 0.03

    def _own_bonds(self, terms, rates):
        k, s, terms = self.speed, self.volatility, np.asarray(terms, float)[:, None]
        h = math.sqrt(k**2 + 2 * s**2)
        below = 2 * h + (k + h) * np.expm1(h * terms)
        level = (2 * h * np.exp((k + h) * terms / 2) / below) ** (2 * k * self.mean / s**2)
        return level * np.exp(-2 * np.expm1(h * terms) / below * rates)

    def _shift(self, times):
        return discount(times) / self._own_bonds(times, self.start)[:, 0]

    def bonds(self, time, terms, rates):
        shifts = self._shift(time + np.array(terms)) / self._shift([time])
        return shifts[:, None] * self._own_bonds(terms, rates)

    def simulate(self, normals, years=60, per_year=1, terms=TERMS):
        times, decay = np.arange(1, years * per_year + 1) / per_year, math.exp(-self.speed / 12)
        rates, integral, rows = np.full(normals.count, self.start), 0, []
        for time in times:
            draws = normals(12 // per_year)
            for draw in draws:
                mean = self.mean + (rates - self.mean) * decay
                variance = self.volatility**2 * (1 - decay) / self.speed * (rates * decay + self.mean * (1 - decay) / 2)
                inverse = 2 * mean**2 / variance
                centre = inverse - 1 + np.sqrt(inverse * (inverse - 1))
                before, rates = rates, mean / (1 + centre) * (np.sqrt(centre) + draw) ** 2
                integral = integral + (before + rates) / 24
            shock = draws.sum(axis=0) / math.sqrt(len(draws))
            rows.append((self._shift([time]) * np.exp(-integral), self.bonds(time, terms, rates), shock))
        return _simulated(times, rows, terms)

    def payer(self, expiry, tenor, strike):
        """The rate is a scaled noncentral chi-square under the forward measure."""
        k, s = self.speed, self.volatility
        h = math.sqrt(k**2 + 2 * s**2)
        rho = 2 * h / (s**2 * math.expm1(h * expiry))
        scale = 2 * (rho + (k + h) / s**2)
        law = stats.ncx2(
            4 * k * self.mean / s**2, 4 * rho**2 * self.start * math.exp(h * expiry) / scale, scale=1 / scale
        )
        rates = np.linspace(1e-7, 0.5, 20001)
        masses = law.pdf(rates)
        return discount(expiry) * masses @ _payer(self.bonds(expiry, range(1, tenor + 1), rates), strike) / masses.sum()


@dataclass(frozen=True)
class Libor:
    """A displaced lognormal model of annual forwards with three factors, under the spot measure.

    Annual steps have a predictor-corrector drift, and monthly ones Euler's. Between two anniversaries a deflated bond
    is a fixed mixture of theirs, and so a martingale too.
    """

    volatility: float = 0.13
    displacement: float = 0.03

    def _loadings(self, left):
        shapes = np.array([np.ones_like(left), 0.9 * np.exp(-left / 8) - 0.3, 0.6 * np.exp(-left / 2)])
        return (self.volatility * (0.6 + 0.5 * np.exp(-left / 10)) * shapes / np.linalg.norm(shapes, axis=0)).T

    def _deflated_bonds(self, normals, years, per_year, longest):
        """After each step, those of every anniversary; and the first factor's draw."""
        today = discount(np.arange(years + longest + 2))
        shifted = np.repeat((today[:-1] / today[1:] - 1 + self.displacement)[:, None], normals.count, axis=1)
        bonds = np.repeat(today[:, None], normals.count, axis=1)
        for step in range(years * per_year):
            first, draws = step // per_year + 1, normals(3)
            loadings = self._loadings(np.arange(first, len(shifted)) - (step + 0.5) / per_year) / math.sqrt(per_year)
            covariance, live = np.tril(loadings @ loadings.T), shifted[first:]
            shocks = loadings @ draws - covariance.diagonal()[:, None] / 2
            drifts = covariance @ (live / (1 + live - self.displacement))
            if per_year == 1:
                guess = live * np.exp(drifts + shocks)
                drifts = (drifts + covariance @ (guess / (1 + guess - self.displacement))) / 2
            shifted[first:] = np.minimum(live * np.exp(drifts + shocks), 100)
            bonds[first + 1 :] = bonds[first] / np.cumprod(1 + shifted[first:] - self.displacement, axis=0)
            yield bonds, draws[0]

    def simulate(self, normals, years=60, per_year=1, terms=TERMS):
        times, rows = np.arange(1, years * per_year + 1) / per_year, []
        for time, (bonds, draws) in zip(times, self._deflated_bonds(normals, years, per_year, max(terms)), strict=True):
            maturities = time + np.array([0, *terms])
            before = np.floor(maturities + 1e-9).astype(int)
            share = ((discount(maturities) - discount(before)) / (discount(before + 1) - discount(before)))[:, None]
            deflated = (1 - share) * bonds[before] + share * bonds[before + 1]
            rows.append((deflated[0], deflated[1:] / deflated[0], draws))
        return _simulated(times, rows, terms)

    @cache  # noqa: B019
    def _many(self):
        steps = self._deflated_bonds(Normals(2**32, 200_000, "moment-matched"), max(EXPIRIES), 1, max(TENORS))
        return {
            year: bonds[year : year + max(TENORS) + 1].copy()
            for year, (bonds, _) in enumerate(steps, 1)
            if year in EXPIRIES
        }

    def payer(self, expiry, tenor, strike):
        """On 200 times as many paths of its own, with the swap as a control."""
        bonds, (forward, annuity) = self._many()[expiry], swap(expiry, tenor)
        flows = bonds[0] - bonds[tenor] - strike * bonds[1 : tenor + 1].sum(axis=0)
        return np.maximum(flows, 0).mean() - (flows > 0).mean() * (flows.mean() - annuity * (forward - strike))


MODELS = {
    "Hull-White": Gaussian((0.05,), (0.008,)),
    "G2++": Gaussian((0.5, 0.035), (0.012, 0.009), -0.7),
    "CIR++": Cir(),
    "LIBOR": Libor(),
}


def with_volatility(model, share):
    if isinstance(model, Gaussian):
        return replace(model, volatilities=tuple(share * one for one in model.volatilities))
    return replace(model, volatility=share * model.volatility)


def normal_vol(model, expiry, tenor, offset=0.0):
    forward, annuity = swap(expiry, tenor)
    price = model.payer(expiry, tenor, forward + offset) / annuity

    def miss(vol):
        score = -offset / (vol * math.sqrt(expiry))
        return (
            vol * math.sqrt(expiry) * (score * special.ndtr(score) + math.exp(-(score**2) / 2) / math.sqrt(math.tau))
            - price
        )

    return optimize.brentq(miss, 1e-5, 0.1)


@cache
def quotes_text(model, offsets=(0,), expiries=EXPIRIES, tenors=TENORS):
    """The model's own swaptions, as a list. The offsets are in basis points."""
    places = [(expiry, tenor, offset) for expiry in expiries for tenor in tenors for offset in offsets]
    rows = (f"{e}Y,{t}Y,{offset},{1e4 * normal_vol(model, e, t, offset / 1e4):.4f}\n" for e, t, offset in places)
    return "expiry,tenor,offset (bp),normal vol (bp)\n" + "".join(rows)


@cache
def index_quotes_text(model, own, expiries=(1, 2, 5, 10, 20, 30)):
    """Black volatilities at the forward, for an index whose shocks are independent of rates. Given the deflator, the
    call has Black's price; that is averaged over many deflators."""
    deflators, rows = (
        model.simulate(Normals(2**32, 40_000, "antithetic"), max(expiries), terms=(1,)).columns["deflator"],
        [],
    )
    for expiry in expiries:
        strikes, deviation = deflators[expiry - 1] / discount(expiry), own * math.sqrt(expiry)
        scores = deviation / 2 - np.log(strikes) / deviation
        price = np.mean(special.ndtr(scores) - strikes * special.ndtr(scores - deviation) + (strikes - 1) / 2)
        rows.append(f"{expiry},{2 * special.ndtri((1 + price) / 2) / math.sqrt(expiry):.6f}\n")
    return "expiry,vol\n" + "".join(rows)


@cache
def curve_text(per_year=12, digits=".12f"):
    times = np.arange(1, 100 * per_year + 1) / per_year
    return "time,discount_factor\n" + "".join(
        f"{t:.10g},{one:{digits}}\n" for t, one in zip(times, discount(times), strict=True)
    )
