"""A model that gives each quoted rate its own distribution, and says nothing of how rates move together."""

from dataclasses import dataclass, field
from typing import ClassVar

from validator.core.errors import InputError
from validator.market.curve import Curve
from validator.models.model import Model
from validator.models.smile.settings import CmsReplication


@dataclass(frozen=True, eq=False)
class SmileModel(Model):
    curve: Curve
    cms: CmsReplication = field(default=CmsReplication(), kw_only=True)

    _prices: ClassVar[str]
    """How a refusal starts: "SABR prices"."""

    def __post_init__(self) -> None:
        if not isinstance(self.cms, CmsReplication):
            raise InputError(f"cms is {self.cms!r:.60}, but must be a CmsReplication")
