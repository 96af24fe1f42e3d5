"""A job's markets: one snapshot for each currency."""

from collections.abc import Callable, Collection

from validator.contracts.indices import Indices
from validator.market.snapshot import Snapshot
from validator.readers.market.job_source import JobMarket
from validator.readers.market.job_table import MarketSpec
from validator.readers.tables.files import Files


class JobMarkets:
    """`traded` gives the names of the indices that the job's trades are on. With `is_usual`, the job names no model."""

    def __init__(
        self,
        spec: MarketSpec,
        files: Files,
        indices: Indices,
        traded: Callable[[], Collection[str]],
        *,
        for_lognormal_model: bool,
        is_usual: bool,
    ) -> None:
        self.main = Snapshot(JobMarket(spec, files, for_lognormal_model, traded))

    @property
    def has_several(self) -> bool:
        """Whether it holds more than one currency. If not, `main` is its only market."""
        return False

    def of(self, currency: str) -> Snapshot:
        """Always the same object for one currency. Raises InputError if it `has_several`, and this is not one."""
        return self.main
