"""Black-Karasinski, as the table of families lists it."""

from validator.models.black_karasinski.challenge import BlackKarasinskiChallenge
from validator.models.black_karasinski.engine import BlackKarasinskiEngine
from validator.models.black_karasinski.model import BlackKarasinskiModel
from validator.models.black_karasinski.scenarios import scenarios
from validator.models.black_karasinski.table import BlackKarasinskiSpec
from validator.models.family import Family

BLACK_KARASINSKI = Family(
    kind="black-karasinski",
    name="Black-Karasinski",
    table=BlackKarasinskiSpec,
    models=(BlackKarasinskiModel,),
    engine=BlackKarasinskiEngine,
    scenarios=scenarios,
    challenges=(BlackKarasinskiChallenge(),),
    rival=lambda _: {},
)
