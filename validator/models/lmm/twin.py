"""The kernel's twin in NumPy, written to be read beside Hunter, Jäckel and Joshi. Only tests call it."""

import numpy as np

from validator.core.arrays import Floats
from validator.models.lmm.evolver import Paths
from validator.models.lmm.plan import Plan


def evolve(plan: Plan, normals: Floats) -> Paths:
    initial, displacement, accrual, offset = plan.by_rate[:, :, None]
    i, j = np.indices((plan.rates, plan.rates))
    # Equation 2: the rates between i and the numeraire enter its drift, with this sign.
    sign = 1.0 * ((plan.numeraire <= j) & (j <= i)) - 1.0 * ((i < j) & (j < plan.numeraire))

    def weights(x: Floats) -> Floats:
        return accrual * (1 if plan.normal else x) / (offset + accrual * x)

    def moved(x: Floats, change: Floats) -> Floats:
        return x + change if plan.normal else x * np.exp(change)

    def deflated_bonds(x: Floats) -> Floats:
        bonds = 1 / np.cumprod(np.vstack([np.ones_like(x[0]), offset + accrual * x]), axis=0)
        return plan.numeraire_price * bonds / bonds[plan.numeraire]

    x = initial * np.ones(normals.shape[1])
    bonds = deflated_bonds(x)
    deflators, observed, settled = np.empty_like(x), {}, 0
    for step, (*_, row, now_settled, slot) in zip(plan.steps, plan.stages, strict=True):
        root = np.vstack([np.zeros((step.first, step.root.shape[1])), step.root])
        z = normals[row : row + root.shape[1]]
        drift = sign * (root @ root.T)  # equation 5 is drift @ weights
        ito = 0 if plan.normal else np.sum(root**2, axis=1)[:, None] / 2
        euler = moved(x, drift @ weights(x) - ito + root @ z)  # equation 6
        if plan.scheme == "euler":
            x = euler
        elif plan.scheme == "predictor-corrector":
            x = moved(euler, drift @ (weights(euler) - weights(x)) / 2)  # equation 7
        elif plan.scheme == "iterative-predictor-corrector":
            new = x.copy()
            for k in [*reversed(range(plan.numeraire)), *range(plan.numeraire, plan.rates)]:
                for _ in range(2):  # the second pass finds the predicted rate k in its own drift
                    new[k] = moved(euler[k], drift[k] @ (weights(new) - weights(x)) / 2)
            x = new
        else:
            # The volatility of D_(k+1), the deflated bond, is minus what rate k's drift sums over.
            bond_volatility = -np.einsum("kj,jp,jf->kfp", sign, weights(x), root)
            products = x * bonds[1:] * _martingale_growth(bond_volatility + root[:, :, None], z)
            bonds[-1] *= _martingale_growth(bond_volatility[-1:], z)[0]
            for k in reversed(range(plan.rates)):
                bonds[k] = offset[k] * bonds[k + 1] + accrual[k] * products[k]
                if k >= step.first:
                    x[k] = products[k] / bonds[k + 1]
                else:
                    bonds[k] = bonds[k + 1] * (offset[k] + accrual[k] * x[k])
        if plan.scheme != "glasserman-zhao":
            bonds = deflated_bonds(x)
        deflators[settled:now_settled] = bonds[settled + 1 : now_settled + 1]
        settled = now_settled
        if slot >= 0:
            observed[plan.curves[slot]] = bonds.copy()
    return Paths(x - displacement, deflators, observed)


def _martingale_growth(volatility: Floats, z: Floats) -> Floats:
    return np.exp(np.sum(volatility * (z - volatility / 2), axis=1))
