"""Hull-White, as the table of families lists it."""

from validator.models.family import Family
from validator.models.hull_white.challenge import HullWhiteChallenge
from validator.models.hull_white.engine import HullWhiteEngine
from validator.models.hull_white.model import HullWhiteModel
from validator.models.hull_white.scenarios import scenarios
from validator.models.hull_white.table import HullWhiteSpec

HULL_WHITE = Family(
    kind="hull-white",
    name="Hull-White",
    table=HullWhiteSpec,
    models=(HullWhiteModel,),
    engine=HullWhiteEngine,
    scenarios=scenarios,
    challenges=(HullWhiteChallenge(),),
    rival=lambda _: {},
)
