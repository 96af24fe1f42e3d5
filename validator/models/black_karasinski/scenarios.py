"""Risk-neutral scenarios, on pseudo-random paths."""

import numpy as np

from validator.core.arrays import Floats
from validator.models.black_karasinski.drift import breaks_of, median_rate
from validator.models.black_karasinski.model import BlackKarasinskiModel
from validator.models.model import Draw
from validator.models.short_rate.pde import Mesh

_SUBSTEPS_A_YEAR = 24


def scenarios(model: BlackKarasinskiModel, times: Floats, terms: Floats) -> Draw:
    """Exact steps of the log-rate, the trapezoid rule for the deflator, and bonds read off the PDE's mesh."""
    horizon = float(times[-1] + terms.max(initial=0))
    model._check_horizon(horizon)
    fine = np.unique(
        np.concatenate(
            [np.linspace(0, times[-1], int(times[-1] * _SUBSTEPS_A_YEAR) + 2), times, breaks_of(model)]
        ).round(9)
    )
    fine = fine[fine <= times[-1] + 1e-8]
    lengths, due = (
        np.diff(fine),
        dict(zip(np.searchsorted(fine, times - 1e-8).tolist(), range(len(times)), strict=True)),
    )
    weights = median_rate(model, horizon)(fine[:-1] + lengths / 2) * lengths / 2
    deviations = np.sqrt(model._variance(fine[:-1], fine[1:]))
    mesh = Mesh(model, times, np.append(times, (times + terms[:, None]).ravel()), level=3)
    states = np.outer(np.interp(times, mesh.times, mesh.spreads), mesh.by_node[0, : mesh.nodes])
    logs = [
        {k: np.log(np.maximum(bond, 1e-300)) for k, bond in mesh.claims(times, times + term, np.eye(len(times)))}
        for term in terms
    ]

    def draw(random: np.random.Generator, paths: int) -> Floats:
        x, integral, values = np.zeros(paths), np.zeros(paths), np.empty((len(terms) + 1, paths, len(times)))
        for step, length in enumerate(lengths):
            integral += weights[step] * np.exp(x)
            x = x * np.exp(-model.mean_reversion * length) + deviations[step] * random.standard_normal(paths)
            integral += weights[step] * np.exp(x)
            if (k := due.get(step + 1)) is not None:
                values[:, :, k] = np.exp([-integral, *(np.interp(x, states[k], bonds[k]) for bonds in logs)])
        return values

    return draw
