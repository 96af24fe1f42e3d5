"""How a pricer says that it values its trades, where sound methods give different values."""

from collections.abc import Iterator, Mapping, Sequence

from validator.core.errors import InputError, located, require_choice
from validator.core.spec import require_known_keys
from validator.evidence.outcomes import Leniency, Observation
from validator.models.challenge.model import ChallengeModel
from validator.review.pricers.limits import Limits
from validator.review.pricers.models import MODELS
from validator.review.pricers.reference import open_choices

Supports = Mapping[ChallengeModel, list[str]]
"""The kinds of trade that the pricer declares under each model, in the battery's order."""
_EXAMPLE = '{"black": {"cms": {"map": "linear"}}}'


def with_methods(supports: Supports, declared: object, limits: Mapping[str, Limits]) -> Supports:
    """Each model as the pricer has it. If none of its trades has a choice, a member `methods` means something else."""
    if not any(model.has_methods(kind) for model, kinds in supports.items() for kind in kinds):
        return supports
    methods = {} if declared is None else declared
    if not isinstance(methods, dict) or not all(isinstance(one, dict) for one in methods.values()):
        raise InputError(f"methods is {declared!r:.60}, but must give each model's choices, as in {_EXAMPLE}")
    for name, method in methods.items():
        require_choice("a model in methods", name, [name for name, model in MODELS.items() if model.method_keys])
        with located(f"the methods of {name}"):
            require_known_keys(method, MODELS[name].method_keys)
    found = {}
    for model, kinds in supports.items():
        ranges = {limit.name: (limit.low, limit.high) for limit in limits[model.name]}
        with located(f"the methods of {model.name}"):
            found[model.declaring(methods.get(model.name, {}), ranges)] = kinds
    return found


def _choices_in_words(model: ChallengeModel, kinds: Sequence[str]) -> str:
    declared = {key: value for kind in kinds for key, value in model.declared_method(kind).items()}
    return ", ".join(f"{key} {value}" for key, value in declared.items())


def methods_in_words(supports: Supports) -> Iterator[Observation | Leniency]:
    for model, kinds in supports.items():
        if choices := _choices_in_words(model, kinds):
            yield Observation(
                f"Under {model.name} the pricer declares {choices}. It is judged by that method, and the verdict does "
                "not say whether the method is a good one."
            )
        if keys := dict.fromkeys(key for kind in kinds for key in open_choices(model, kind)):
            yield Leniency(
                f"Under {model.name} the pricer does not declare {' or '.join(keys)}. So a CMS value passes anywhere "
                "in the range of the sound methods, which can hide a fault of that size."
            )
