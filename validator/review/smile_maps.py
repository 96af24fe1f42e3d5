"""One number for each smile of a cube, as a heat map."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from validator.core.naming import term_label
from validator.evidence.exhibits import HeatMap, Panel
from validator.market.smile_quotes import distinct


def smile_map(places: Sequence[tuple[float, float]], label: str, values: ArrayLike, decimals: int) -> Panel:
    """`places` has each smile's expiry and tenor. A cell with no smile is blank."""
    (expiries, rows), (tenors, columns) = map(distinct, np.array(places).T)
    matrix = np.full((len(expiries), len(tenors)), np.nan)
    matrix[rows, columns] = values
    heat_map = HeatMap(
        label=label,
        columns=[term_label(one) for one in tenors.tolist()],
        rows=[term_label(one) for one in expiries.tolist()],
        values=matrix.tolist(),
        decimals=decimals,
    )
    return Panel(x_label="Tenor", y_label="Expiry", heat_map=heat_map)
