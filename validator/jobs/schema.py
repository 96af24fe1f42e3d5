"""The JSON Schema of a job file."""

from dataclasses import MISSING, fields
from typing import Any, Literal, Union, get_type_hints

from pydantic import create_model

from validator.contracts.kinds import EVERY_KIND, KINDS
from validator.core.spec import Spec
from validator.jobs.spec import JobSpec
from validator.models.families import FAMILIES
from validator.models.usual.table import UsualSpec
from validator.readers.trades.dated_terms import DatedTerms
from validator.readers.trades.entries import Submission

_FILES_BY_INDEX = ("projection_curves", "swaption_vols_by_index", "caplet_vols_by_index")


def _trade(kind: str, trade: Any) -> Any:
    hints = get_type_hints(trade)
    named: Any = Literal[kind]
    own: dict[str, Any] = {
        one.name: (hints[one.name], ... if one.default is MISSING else one.default) for one in fields(trade)
    }
    return create_model(trade.__name__, __base__=Submission, id=(str | int | None, None), kind=(named, ...), **own)


def job_schema() -> dict[str, Any]:
    tenors = ("period", "float_period", "swap_tenor", "short_tenor", "pay_period", "receive_period")
    periods: dict[str, Any] = dict.fromkeys(tenors, (str | float | None, None))
    periods["stub_tenors"] = (list[str | float] | None, None)
    dated = create_model("DatedTrade", __base__=(DatedTerms, Submission), id=(str | int | None, None), **periods)
    trades: Any = Union[(*(_trade(*item) for item in KINDS.items()), dated)]
    saved = create_model("SavedModelFile", __base__=Spec, file=(str, ...))
    usual_keys: dict[str, Any] = {
        name: (one.annotation, one) for name, one in UsualSpec.model_fields.items() if name != "kind"
    }
    usual = create_model("UsualMethods", __base__=Spec, **usual_keys)
    models: Any = Union[(*dict.fromkeys(family.table for family in FAMILIES), usual, saved, str)]
    schema: dict[str, Any] = create_model(
        "Job", __base__=JobSpec, model=(models, {}), trade=(list[trades], [])
    ).model_json_schema()
    # A file's table may be given as its name alone.
    market = schema["$defs"]["MarketSpec"]["properties"]
    submitted = schema["$defs"]["TradesFile"]["properties"]["submitted"]
    check, currency = (schema["$defs"][name]["properties"] for name in ("CheckSpec", "CurrencySpec"))
    of_files = (
        schema["properties"]["trades"],
        submitted,
        check["greeks"],
        check["flows"],
        *market.values(),
        *currency.values(),
    )
    for entry in of_files:
        if any("$ref" in option for option in entry.get("anyOf", ())):
            entry["anyOf"].append({"type": "string"})
    for curves in (table[key] for table in (market, currency) for key in _FILES_BY_INDEX):
        curves["additionalProperties"] = {"anyOf": [curves["additionalProperties"], {"type": "string"}]}
    by_kind = {
        "type": "object",
        "propertyNames": {"enum": list(EVERY_KIND)},
        "additionalProperties": {"type": "object"},
    }
    for option in schema["properties"]["model"]["anyOf"]:
        if "$ref" in option:
            schema["$defs"][option["$ref"].rpartition("/")[2]]["properties"]["kinds"] = by_kind
    return schema
