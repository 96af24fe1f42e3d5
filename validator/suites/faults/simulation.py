"""A sound LIBOR market model in NumPy, under the terminal measure, with a switch for each fault."""

import json
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.special import ndtri

from validator.core.arrays import Floats
from validator.review.pricers.protocol import Request
from validator.suites.faults.formulas import schedule_of, sign_of

_SCRAMBLES, _POINTS = 16, 4096


@lru_cache(maxsize=8)
def _shocks(times: tuple[float, ...], beta: float) -> list[Any]:
    """By step, forward and path. Principal components in time and across forwards take Sobol's first dimensions."""
    from scipy.stats import qmc

    resets = np.array(times[1:-1])
    roots = []
    for covariance in (np.minimum.outer(resets, resets), np.exp(-beta * np.abs(resets[:, None] - resets))):
        sizes, directions = np.linalg.eigh(covariance)
        roots.append(directions[:, sizes > 1e-10] * np.sqrt(sizes[sizes > 1e-10]))
    importance = np.outer(*(np.sum(root**2, axis=0) for root in roots))
    points = np.vstack([qmc.Sobol(importance.size, rng=seed).random(_POINTS) for seed in range(_SCRAMBLES)])
    normals = ndtri(points.T + 2.0**-31)[np.argsort(np.argsort(-importance.ravel()))].reshape(*importance.shape, -1)
    shocks = np.tensordot(np.diff(roots[0], axis=0, prepend=0), roots[1] @ normals, 1)
    return [step[k:].astype(np.float32) for k, step in enumerate(shocks)]


@lru_cache(maxsize=2)
def _evolved(model_text: str, today: tuple[float, ...], fault: str) -> list[Floats]:
    """At each reset after today, the forwards from that one on."""
    model, bonds = json.loads(model_text), np.array(today)
    times = np.array(model["times"])
    accruals, resets = np.diff(times)[1:, None], times[1:-1]
    vols = np.broadcast_to(model["volatility"], resets.shape)
    correlation = np.exp(-model["beta"] * np.abs(resets[:, None] - resets))
    own = vols[None] if fault == "terminal-drift-from-spot" else vols[:, None]
    drift = np.triu(correlation * own * vols, 1) * (1 if fault == "drift-lacks-its-minus" else -1)
    rates, states = (bonds[1:-1, None] / bonds[2:, None] - 1) / accruals, []
    for k, shock in enumerate(_shocks(tuple(times), model["beta"])):
        length, tau = (
            times[k + 1] - times[k],
            np.ones_like(accruals[k:]) if fault == "accrual-is-one-year" else accruals[k:],
        )
        before = length * drift[k:, k:] @ (tau * rates / (1 + tau * rates))
        rates = rates * np.exp(before - length * vols[k:, None] ** 2 / 2 + vols[k:, None] * shock)
        rates *= np.exp((length * drift[k:, k:] @ (tau * rates / (1 + tau * rates)) - before) / 2)
        states.append(rates)
        rates = rates[1:]
    return states


@dataclass(frozen=True)
class SimulationPricer:
    fault: str = ""

    @property
    def supports(self) -> dict[str, list[str]]:
        return {"lmm": ["cap", "swaption"]}

    def price(self, request: Request) -> tuple[float, float]:
        trade, times = request.trade, np.array(request.model["times"])
        today, accruals = request.curve.discount(times), np.diff(times)
        states = _evolved(json.dumps(dict(request.model)), tuple(today), self.fault)
        places = np.abs(schedule_of(trade)[:, None] - times).argmin(axis=1)

        def swap(first: int, last: int) -> tuple[Floats, Floats]:
            """Its value at its start, and the deflator there."""
            at = places[first]
            if at == 0:
                fixed = trade["strike"] * trade["period"] * today[places[1 : last + 1]].sum()
                certain = np.ones(_SCRAMBLES * _POINTS)
                return sign_of(trade) * (1 - today[places[last]] - fixed) * certain, certain
            bonds = 1 / np.cumprod(1 + accruals[at:, None] * states[at - 1], axis=0)
            annuity = trade["period"] * bonds[places[first + 1 : last + 1] - at - 1].sum(axis=0)
            deflator = today[-1] / bonds[-1]
            if self.fault == "numeraire-looks-ahead":  # Built from each rate's fixing, it cancels to the money account.
                growths = (1 + accruals[k + 1] * states[k][0] for k in range(at - 1))
                deflator = today[1] / np.prod([np.ones_like(annuity), *growths], axis=0)
            floating = 1 - bonds[places[last] - at - 1]
            return sign_of(trade) * (floating - trade["strike"] * annuity), deflator

        last = len(places) - 1
        if trade["kind"] == "bermudan":
            cash = self._exercised([swap(first, last) for first in range(last)])
        else:
            rights = [swap(0, last)] if trade["kind"] == "swaption" else [swap(k, k + 1) for k in range(last)]
            # A payer has a heavy tail under this measure, so it is the receiver plus the swap.
            cash = np.sum([np.maximum(-sign_of(trade) * value, 0) * deflator for value, deflator in rights], axis=0)
            whole = today[places[0]] - today[places[-1]] - trade["strike"] * trade["period"] * today[places[1:]].sum()
            cash += whole * (sign_of(trade) > 0)
        means = trade["notional"] * cash.reshape(_SCRAMBLES, -1).mean(axis=1)
        return float(means.mean()), float(means.std(ddof=1) / np.sqrt(_SCRAMBLES))

    def _exercised(self, rights: list[tuple[Floats, Floats]]) -> Any:
        cash = np.maximum(rights[-1][0], 0) * rights[-1][1]
        for value, deflator in rights[-2::-1]:
            paths = np.flatnonzero(value > (-np.inf if self.fault == "exercises-out-of-the-money" else 0))
            waiting = np.polynomial.Polynomial.fit(value[paths], (cash / deflator)[paths], 3)(value[paths])
            now = paths[np.maximum(value[paths], 0) > waiting]
            cash[now] = (np.maximum(value, 0) * deflator)[now]
        return cash
