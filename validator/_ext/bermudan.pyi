from validator.core.arrays import Floats
from validator.models.lmm.exercise import ExerciseSchedule
from validator.models.lmm.plan import Plan
from validator.models.montecarlo.regression import Rule

def tile_rows(rates: int) -> int: ...
def follow_rows(rates: int, steps: int, slopes: int) -> int: ...
def observe(
    plan: Plan,
    rights_object: ExerciseSchedule,
    normals: Floats,
    work: Floats,
    variables: Floats,
    first_tile: int,
    states: Floats,
) -> None: ...
def follow(
    plan: Plan,
    rights_object: ExerciseSchedule,
    rule_object: Rule | None,
    first_step: int,
    starts: Floats,
    normals: Floats,
    work: Floats,
    out: Floats,
    gradient: Floats,
) -> None: ...
