"""Settings in which a name may be that of a job's own index."""

from pydantic import PrivateAttr

from validator.contracts.conventions import Conventions
from validator.contracts.indices import SHIPPED, Indices
from validator.core.spec import Spec


class WithIndices(Spec):
    _indices: Indices = PrivateAttr(default_factory=lambda: SHIPPED)

    def index_named(self, name: str) -> Conventions:
        return self._indices.named(name)
