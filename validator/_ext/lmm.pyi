from validator.arrays import Floats
from validator.models.lmm.plan import Plan

def evolve(plan: Plan, normals: Floats, work: Floats, rates: Floats, deflators: Floats, bonds: Floats) -> None: ...
