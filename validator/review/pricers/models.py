"""The models under which a pricer can be challenged, in the order of the battery."""

from validator.models.black import challenge as black
from validator.models.black_karasinski import challenge as black_karasinski
from validator.models.challenge.model import ChallengeModel
from validator.models.ho_lee import challenge as ho_lee
from validator.models.hull_white import challenge as hull_white
from validator.models.lmm import challenge as lmm

MODELS: dict[str, ChallengeModel] = {
    model.name: model for family in (black, lmm, hull_white, black_karasinski, ho_lee) for model in family.CHALLENGES
}
