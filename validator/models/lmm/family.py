"""The LIBOR market model, as the table of families lists it."""

from typing import Any

from validator.market.snapshot import Snapshot
from validator.models.family import Family
from validator.models.lmm.challenge import LmmChallenge
from validator.models.lmm.engine import LmmEngine
from validator.models.lmm.model import LiborMarketModel
from validator.models.lmm.regrid import GridlessModel
from validator.models.lmm.scenarios import scenarios
from validator.models.lmm.table import LmmSpec


def _rival(market: Snapshot) -> dict[str, Any]:
    quotes = market.swaptions()
    return {
        "factors": 3,
        "dynamics": "normal" if quotes.vol_type == "normal" else "lognormal",
        "displacement": quotes.shift,
    }


LMM = Family(
    kind="lmm",
    name="LIBOR market",
    table=LmmSpec,
    models=(LiborMarketModel, GridlessModel),
    engine=LmmEngine,
    scenarios=scenarios,
    challenges=(LmmChallenge(),),
    rival=_rival,
)
