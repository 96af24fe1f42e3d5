"""An entry of a job's [indices]."""

from validator.core.spec import Spec


class IndexSpec(Spec):
    like: str | None = None
