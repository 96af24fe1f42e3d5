"""Black-Karasinski by repeated integration against the exact Gaussian transition. It shares no pricing code."""

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.optimize import brentq

REACH = 8


def _variance(b, sigma, time):
    return sigma**2 * (-np.expm1(-2 * b * time) / (2 * b) if b else time)


def _on_equal_steps(model, rights, steps_a_year):
    b, sigma, dt = model.mean_reversion, model.volatility, 1 / steps_a_year
    steps = round(max(max(flows) for _, flows in rights) * steps_a_year)
    one_step = np.sqrt(_variance(b, sigma, dt))
    # The trapezoid rule is exact to many digits for a Gaussian that spans more than a node.
    spacing = min(one_step / 1.3, 0.1)
    half = int(REACH * np.sqrt(_variance(b, sigma, steps * dt)) / spacing) + 1
    x = spacing * np.arange(-half, half + 1)
    move = np.exp(-(((x - np.exp(-b * dt) * x[:, None]) / one_step) ** 2) / 2)
    move[move < 1e-30] = 0
    move /= move.sum(axis=1, keepdims=True)

    def discount(level):
        return np.exp(-level * np.exp(x) * dt / 2)

    def level_at(prices, time):
        if model.curve is None:
            return model.r_avg * (model.r0 / model.r_avg) ** np.exp(-b * (time - dt / 4))
        target = float(model.curve.discount(time))
        return np.exp(brentq(lambda log: prices @ discount(np.exp(log)) - target, -60, 5, xtol=1e-13))

    state_prices, discounts = [1.0 * (x == 0)], []
    for step in range(steps):
        early = discount(level_at(state_prices[-1], (step + 0.5) * dt))
        moved = (state_prices[-1] * early) @ move
        late = discount(level_at(moved, (step + 1) * dt))
        state_prices.append(moved * late)
        discounts.append((early, late))

    total, fine = 0.0, np.linspace(x[0], x[-1], 200 * len(x))
    for expiry, flows in rights:
        paid = {round(time * steps_a_year): amount for time, amount in flows.items()}
        first, values = round((expiry or 0) * steps_a_year), np.full(len(x), paid[max(paid)], float)
        for step in reversed(range(first, max(paid))):
            early, late = discounts[step]
            values = early * (move @ (late * values)) + paid.get(step, 0.0)
        if expiry is None:
            total += state_prices[0] @ values
        else:
            density, payoff = (CubicSpline(x, one)(fine) for one in (state_prices[first] / spacing, values))
            total += np.trapezoid(density * np.maximum(payoff, 0), fine)
    return total


def plain_value(model, rights, steps_a_year):
    """The value, and a bound on its error. A right is an expiry, or None for no choice, and amounts by date."""
    coarse, middle, fine = (_on_equal_steps(model, rights, steps_a_year * by) for by in (1, 2, 4))
    before, best = middle + (middle - coarse) / 3, fine + (fine - middle) / 3
    # The splines under the last integral are good to about 1e-8.
    return best, abs(best - before) + 1e-8
