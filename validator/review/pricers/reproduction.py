"""A failed case as a job, for `validator check` and `validator price --explain`."""

import math
from collections.abc import Mapping
from typing import Any

import tomli_w

from validator.evidence.outcomes import Attachment
from validator.models.challenge.setting import Setting
from validator.review.pricers.interview import fault_in, number_in
from validator.review.pricers.reference import job_tables
from validator.review.pricers.tolerances import tolerance_of


def job_name(setting: Setting) -> str:
    return f"failing-{setting.model.name}-{setting.kind}.toml"


def failing_job(setting: Setting, answer: Mapping[str, Any]) -> Attachment:
    """The pricer's answer is the submitted value. One that is no price is NaN, which fails there too."""
    tables, tolerance = job_tables(setting), tolerance_of(setting)
    submitted = math.nan if fault_in(answer) else number_in(answer, "value")
    (trade,) = tables.pop("trade")
    judged = {"tolerance": tolerance.absolute * (abs(setting.notional) or 1), "tolerance_relative": tolerance.relative}
    tables |= {"check": judged, "trade": [{"id": "smallest", **trade, "submitted": submitted}]}
    return Attachment(job_name(setting), tomli_w.dumps(tables).encode())
