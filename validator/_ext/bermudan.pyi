from validator.arrays import Floats
from validator.models.lmm.plan import Plan
from validator.models.lmm.rights import Rights
from validator.montecarlo.regression import Rule

def observe(
    plan: Plan, rights_object: Rights, normals: Floats, work: Floats, variables: Floats, first_tile: int, states: Floats
) -> None: ...
def follow(
    plan: Plan,
    rights_object: Rights,
    rule_object: Rule | None,
    first_step: int,
    starts: Floats,
    normals: Floats,
    work: Floats,
    out: Floats,
    gradient: Floats,
) -> None: ...
