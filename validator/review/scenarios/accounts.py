"""What became of each scenario, row and column of a set."""

from collections.abc import Iterator, Sequence

from validator.core.naming import listed
from validator.evidence.outcomes import NotTested
from validator.evidence.record import Account
from validator.readers.scenarios.ledger import NEVER, Ledger
from validator.review.scenarios.draws import Draws

_MOST_LISTED = 40


def _listed(items: Sequence[object]) -> str:
    return listed([str(item) for item in items], _MOST_LISTED)


def _account(subject: str, counts: list[tuple[int, float]], reach: float) -> Account:
    judged = sum(count for count, maturity in counts if maturity < reach)
    total = sum(count for count, _ in counts)
    return Account(subject=subject, total=total, judged=judged, not_tested=total - judged)


def accounts(names: list[str], draws: Draws, ledgers: list[Ledger], reach: float) -> Iterator[Account | NotTested]:
    """`reach` is where the curve ends. A copy of another scenario counts as refused."""
    placed = {*draws.members.ravel().tolist(), *(copy for _, copy in draws.copies)}
    unpaired = [name for i, name in enumerate(names) if i not in placed]
    yield Account(
        subject="Scenarios",
        total=len(names),
        judged=draws.members.size,
        refused=len(draws.copies),
        not_tested=len(unpaired),
    )
    rows = [count for one in ledgers for count in (*one.rows, (len(one.remarks), NEVER))]
    yield _account("Rows", rows, reach)
    yield _account("Columns", [(1, maturity) for one in ledgers for _, maturity in one.columns], reach)
    if unpaired:
        yield NotTested(f"Scenario {_listed(unpaired)}: the others are antithetic pairs, and it has no partner.")
    for one in ledgers:
        left_out: dict[str, Sequence[object]] = {
            "Columns that no test uses": [heading for heading, maturity in one.columns if maturity == NEVER],
            "Columns after the curve's end": [name for name, maturity in one.columns if reach <= maturity < NEVER],
            "Variables that no test uses": one.unused_variables,
            "Rows taken as remarks": one.remarks,
        }
        yield from (NotTested(f"{what}, in {one.file}: {_listed(items)}.") for what, items in left_out.items() if items)
