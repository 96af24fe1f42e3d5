"""The models under which a pricer can be challenged, in the order of the battery."""

from validator.models.families import FAMILIES

MODELS = {model.name: model for family in FAMILIES for model in family.challenges}
