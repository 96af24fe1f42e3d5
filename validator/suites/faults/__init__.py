"""Proof that the tool can fail: known faults planted in sound models, and the rate of false alarms.

The sound models here share no pricing code with the tool's own.
"""

from functools import partial
from typing import get_args

from validator.core.errors import require_choice
from validator.evidence.cases import Case, run_cases
from validator.evidence.outcomes import Brief, Review
from validator.evidence.record import Section
from validator.suites.faults import error_rates
from validator.suites.faults.catalogue import SUBJECTS, Commands, plant_all
from validator.suites.suite import Profile, Run

_METHOD = (
    "Each fault is planted alone, and the command is run; a pricer is challenged on one model and trade. A smaller "
    "fault is a blend of the faulty and the sound answers, halved until no check notices. The effect is the largest "
    "change in a price, or in a mean deflated value."
)


def run_catalogue(brief: Brief, run: Run, commands: Commands) -> Review:
    require_choice("profile", run.profile, get_args(Profile))
    run.monte_carlo()
    claim = "The sound one passes, and every fault planted in it is caught."
    cases = [
        Case(
            Section(id=f"faults/{one.name}", chapter="Planted faults", title=one.title, claim=claim, method=_METHOD),
            partial(plant_all, one, run, commands),
        )
        for one in SUBJECTS
    ]
    cases += [
        Case(error_rates.FALSE_FAILS, partial(error_rates.false_fails, run, commands)),
        Case(error_rates.COVERAGE, partial(error_rates.coverage, run)),
    ]
    limits = ["Faults that are not in the catalogue, and any two at once."]
    if run.profile == "quick":
        limits.append("The smallest size of each fault: the quick profile plants it at full size only.")
        limits.append("The sound pricers, on trades that no fault is planted in.")
        limits.append("The edges and the random cases, for the faults of SABR, CMS, cash settlement, G2 and GSR.")
    return Review(run_cases(cases, brief.progress), {"profile": run.profile, "seed": run.seed}, limits)
