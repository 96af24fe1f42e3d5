"""Which column of a table of trades gives which key. One that could change a value is never left out unseen."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, fields
from difflib import get_close_matches

from validator.contracts.kinds import EVERY_KIND, KINDS
from validator.core.errors import InputError
from validator.readers.market.indices import indices_named_in, is_currency
from validator.readers.tables import cells
from validator.readers.tables.table import InputTable
from validator.readers.trades import words as trade_words
from validator.readers.trades.dated_keys import dated_keys
from validator.readers.trades.dated_terms import PLAIN_KEYS, DatedTerms
from validator.readers.trades.entries import Submission

KEYS = list(
    dict.fromkeys(
        [
            *("id", "position", "currency", "index_tenor"),
            *DatedTerms.model_fields,
            *Submission.model_fields,
            *(one.name for kind in KINDS.values() for one in fields(kind)),
        ]
    )
)
MARGINS = {"margin", "margins", "pay_margin", "receive_margin"}
RATES = {
    *("strike", "trigger", "coupon", "coupons", "payout", "stub_rate", *MARGINS),
    *("cap_strike", "cap_strikes", "floor_strike", "floor_strikes", "tolerance_relative", "greek_tolerance_relative"),
}
TIMES = {
    *("start", "end", "period", "float_period", "exercises", "calls", "puts", "expiries"),
    *("swap_tenor", "short_tenor", "swap_period", "index_tenor", "stub_tenors", "pay_period", "receive_period"),
}
DATES = {"expiry", "dates", "float_dates", "premium_date", "premium_dates", "fee_date", "fee_dates"}
UNCLEAR_RISKS = {"pv01", "bpv", "pvbp", "pv1", "ir01"}
UNCLEAR_RISK = "may be the annuity, or the change for 1 bp on every par quote. If it is that, name it as submitted_dv01"
# Whatever else is listed in trades.ignore is looked at as a column that we do not know.
_PLAIN_KEYS = {"id", "position", "currency", *PLAIN_KEYS, *Submission.model_fields} - {"submitted_dv01"} | {
    one.name for kind in KINDS.values() for one in fields(kind)
}

# A column that holds one of these keys is used even if trades.ignore lists it.
_MEANINGFUL = {
    **dict.fromkeys(("side", "direction", "payrec", "payreceive", "payerreceiver", "payorreceive"), "side"),
    **dict.fromkeys(("position", "pos", "buysell", "bs", "longshort", "buyorsell", "boughtsold"), "position"),
    **dict.fromkeys(
        (
            "currency",
            "ccy",
            "cur",
            "curr",
            "currencycode",
            "tradecurrency",
            "tradeccy",
            "dealccy",
            "dealcurrency",
            "notionalccy",
            "notionalcurrency",
        ),
        "currency",
    ),
    **dict.fromkeys(("conventions", "index", "floatindex", "floatingindex", "floatingrateindex"), "conventions"),
    **dict.fromkeys(("rateindex", "referencerate", "benchmark"), "conventions"),
}
HEADINGS = {cells.key(key): key for key in KEYS} | {
    **_MEANINGFUL,
    **dict.fromkeys(("trade", "tradeid"), "id"),
    **dict.fromkeys(("type", "product", "tradetype", "producttype"), "kind"),
    **dict.fromkeys(("startdate", "effectivedate"), "start"),
    **dict.fromkeys(("enddate", "maturity", "maturitydate", "terminationdate"), "end"),
    **dict.fromkeys(("price", "value", "pv", "npv", "submittedvalue", "submittedprice"), "submitted"),
    **dict.fromkeys(("stderror", "standarderror"), "submitted_std_error"),
    **dict.fromkeys(("fixedrate", "strikerate"), "strike"),
    **dict.fromkeys(("notionalamount", "nominal"), "notional"),
    **dict.fromkeys(("settlementtype", "settlementmethod"), "settlement"),
    **dict.fromkeys(("cmstenor", "longtenor"), "swap_tenor"),
    "delta": "submitted_delta",
    "vega": "submitted_vega",
    **dict.fromkeys(("dv01", "pardv01"), "submitted_dv01"),
    **dict.fromkeys(("designatedmaturity", "floatindextenor"), "index_tenor"),
    **dict.fromkeys(("lookback", "lookbackperiod"), "lookback_days"),
    **dict.fromkeys(("lockout", "lockoutperiod", "ratecutoff", "ratecutoffdays"), "lockout_days"),
    **dict.fromkeys(("obsshift", "observationperiodshift"), "observation_shift"),
    "averagingmethod": "averaging",
    "compoundingmethod": "compounding",
    **dict.fromkeys(("fixinglag", "resetlag"), "fixing_days"),
    "leverage": "gearing",
    "caprate": "cap_strike",
    "floorrate": "floor_strike",
    **dict.fromkeys(("rollconvention", "rollday"), "roll"),
    **dict.fromkeys(("expirydate", "expirationdate", "optionexpiry", "exercisedate"), "expiry"),
    **dict.fromkeys(("premiumamount", "optionpremium"), "premium"),
    "premiumpaymentdate": "premium_date",
    **dict.fromkeys(("feeamount", "upfrontfee"), "fee"),
    "feepaymentdate": "fee_date",
    "couponrate": "coupon",
    "calldates": "calls",
    "putdates": "puts",
    "recindex": "receive_index",
    "payspread": "pay_margin",
    **dict.fromkeys(("receivespread", "recspread", "recmargin"), "receive_margin"),
}
_REMARKS = {
    *("remark", "remarks", "comment", "comments", "note", "notes", "description"),
    *("desk", "book", "portfolio", "counterparty", "trader"),
}
_COULD_CHANGE_A_VALUE = re.compile(
    r"unit|type|shift|index|curr|ccy|position|bid|ask|offer|side|direct|buy|sell|long|short|pay|rec|sign|settle|spread"
    r"|margin|gearing|premium|lookback|lockout|freq|daycount|amorti|scale|multipl|quantity|style|leg|float|call|put"
)


@dataclass
class TradeColumns:
    """Several columns may give the direction: one the side, another the position, or either by the row."""

    by_key: dict[str, int] = field(default_factory=dict)
    directions: dict[int, str] = field(default_factory=dict)
    """Each such column, with the key that its heading stands for."""
    left_out: list[str] = field(default_factory=list)
    is_index_optional: bool = False
    """The job lists the index among the columns to leave out, so a trade without dates does not need it."""


class _Assigner:
    def __init__(self, table: InputTable, ignore: Sequence[str], spoken: Callable[[str, str], str]) -> None:
        self._table, self._spoken, self._ignored = table, spoken, set(map(cells.key, ignore))
        self.columns = TradeColumns()

    def _refusal(self, cause: str) -> InputError:
        return InputError(f"row {self._table.header.number}: {cause}")

    def _filled(self, column: int) -> set[str]:
        return {text for text in {row.cell(column) for row in self._table.rows} if not cells.is_absent(text)}

    def _key_of(self, column: int) -> str | None:
        table = self._table
        if column in table.mapped:
            return HEADINGS[table.names[column]]
        key = HEADINGS.get(cells.key(table.header.cells[column])) or HEADINGS.get(table.names[column])
        is_ignored = cells.key(table.header.cells[column]) in self._ignored
        if is_ignored and key not in _PLAIN_KEYS:
            key = None
        if (key == "kind" or (key is None and is_ignored)) and self._holds("side", column):
            return self._seems(column) or (key and "side")
        return key

    def _seems(self, column: int) -> str | None:
        """The key whose words fill the column, whatever its heading says. A lone letter could be anything."""
        texts = self._filled(column)
        directions = [trade_words.directions(self._spoken("side", text)) for text in texts]
        if texts and all(directions) and any(len(self._spoken("side", text)) > 1 for text in texts):
            return "side" if {"payer", "receiver"} & {word for one in directions for word in one or ()} else "position"
        tests: dict[str, Callable[[str], object]] = {
            "kind": lambda text: trade_words.kind_and_side(text)[0] in EVERY_KIND,
            "side": lambda text: trade_words.word(text) in ("call", "put"),
            "currency": is_currency,
            "conventions": lambda text: len(text.split()) <= 3 and indices_named_in(text),
        }
        return next((key for key, test in tests.items() if texts and all(map(test, texts))), None)

    def _has_sided_kinds(self) -> bool:
        kinds = {trade_words.kind_and_side(cell)[0] for row in self._table.rows for cell in row.cells}
        return any(hasattr(KINDS.get(kind), "side") or "side" in dated_keys(kind) for kind in kinds)

    def _could_change_a_value(self, column: int) -> bool:
        return bool(_COULD_CHANGE_A_VALUE.search(cells.key(self._table.header.cells[column])) or self._seems(column))

    def _holds(self, key: str, column: int) -> bool:
        """Whether the column's words are those of this key, whatever its heading says."""
        texts = {self._spoken(key, text) for text in self._filled(column)}
        if key in ("side", "position"):
            return bool(texts) and all(map(trade_words.directions, texts))
        if key == "currency":
            return any(map(trade_words.currency, texts))
        return key == "conventions" and any(re.search("[a-z]{3}", cells.plain(text)) for text in texts)

    def _is_left_out(self, column: int, key: str | None) -> bool:
        table, heading = self._table, self._table.header.cells[column]
        if column in table.mapped:
            return False
        mapped = {HEADINGS[table.names[other]] for other in table.mapped}
        if key in mapped - {"side", "position"}:
            return True
        if not any(row.cell(column) for row in table.rows):
            if key == "notional" or (key == "side" and self._has_sided_kinds()):
                table.notes.guess(f"The column “{heading}” is empty, so each trade takes the default {key}.")
            return True
        if cells.key(heading) == "index" and not self._holds("conventions", column):  # pandas counts rows so.
            return True
        if cells.key(heading) not in self._ignored:
            return cells.key(heading) in _REMARKS
        if key and key in _MEANINGFUL.values() and self._holds(key, column):
            table.notes.assume(f"The column “{heading}” is in trades.ignore, but gives the {key}, so it is used.")
            self.columns.is_index_optional |= key == "conventions"
            return False
        if key in _MEANINGFUL.values() or self._could_change_a_value(column):
            table.notes.guess(
                f"The column “{heading}” is left out by trades.ignore, but may hold a term of the trades."
            )
        return True

    def _unknown(self, column: int) -> InputError:
        heading = self._table.header.cells[column]
        if cells.name(heading) in UNCLEAR_RISKS:
            return self._refusal(f"{heading!r} {UNCLEAR_RISK} in trades.columns; otherwise list it in trades.ignore")
        if seems := self._seems(column):
            return self._refusal(
                f"the heading {heading!r} is unknown, but the column seems to give the {seems}; say so with "
                f'trades.columns = {{ {seems} = "{heading}" }}'
            )
        advice = "Name the key that it holds in trades.columns"
        if self._could_change_a_value(column):
            advice += ". It could change a value, so the trades cannot be read without it"
        else:
            advice += "; or, if it has no bearing on a value, list it in trades.ignore"
        nearest = get_close_matches(heading.lower(), KEYS, n=1, cutoff=0.7)
        hint = f"; did you mean {nearest[0]!r}?" if nearest else "."
        return self._refusal(f"the heading {heading!r} is unknown{hint} {advice}")

    def assign(self, column: int) -> None:
        heading, key, columns = self._table.header.cells[column], self._key_of(column), self.columns
        if self._is_left_out(column, key):
            if heading:
                columns.left_out.append(heading)
        elif key is None:
            raise self._unknown(column)
        elif key in ("side", "position"):
            columns.directions[column] = key
        elif columns.by_key.setdefault(key, column) != column:
            if key == "currency":  # Both must then agree.
                if any(len({row.cell(column), row.cell(columns.by_key[key])}) > 1 for row in self._table.rows):
                    raise self._refusal("the columns of currencies differ, and no amount is converted")
                return
            raise self._refusal(f"more than one column gives {key}; choose one in trades.columns")

    def keep_empty_prices(self) -> None:
        """A column of prices with none in it is still one, and each blank in it an error."""
        for column, heading in enumerate(self._table.header.cells):
            is_wanted = "submitted" not in self.columns.by_key and cells.key(heading) not in self._ignored
            if is_wanted and self._key_of(column) == "submitted" and not self._filled(column):
                self.columns.by_key["submitted"] = column
                self.columns.left_out.remove(heading)


def columns_of(table: InputTable, ignore: Sequence[str], spoken: Callable[[str, str], str]) -> TradeColumns:
    """`spoken` turns a key and a cell's text into our own word, by the job's word maps."""
    assigner = _Assigner(table, ignore, spoken)
    for column in range(len(table.header.cells)):
        assigner.assign(column)
    assigner.keep_empty_prices()
    if left_out := assigner.columns.left_out:
        table.notes.assume(f"Columns that are not used: {', '.join(f'“{heading}”' for heading in left_out)}.")
    return assigner.columns
