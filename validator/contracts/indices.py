"""Indices are data: those in indices.toml, and any that a job defines with the same keys."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import lru_cache
from importlib.resources import files
from typing import Any

from validator.contracts.conventions import Conventions
from validator.core.errors import InputError, located, suggestion

_FIELDS = {"day_count": "float_day_count", "fixed_period": "period"}
_REQUIRED = ("currency", "calendar", "day_count", "spot_lag")


@lru_cache(maxsize=4096)
def _spelled(name: str) -> str:
    """`EUR-EURIBOR-1Y` and `eur euribor 12M` are one name."""
    plain = re.sub(r"[\W_]", "", name.lower().replace("€", "e"))
    return re.sub(r"(?<!\d)1y$", "12m", plain)


class Indices:
    """Each is known by its name and its other `names`, with or without its currency in front."""

    def __init__(self, tables: Mapping[str, Mapping[str, Any]], known: "Indices | None" = None) -> None:
        self.by_name: dict[str, Conventions] = dict(known.by_name) if known else {}
        self._spellings: dict[str, Conventions] = dict(known._spellings) if known else {}
        for name, table in tables.items():
            with located(f"indices.{name}"):
                for index, names in self._defined(name.lower(), table):
                    self._add(index, names)

    def _defined(self, name: str, table: Mapping[str, Any]) -> Iterator[tuple[Conventions, list[str]]]:
        given = {key: value for key, value in table.items() if key not in ("like", "names", "tenor", "tenors")}
        fields = {_FIELDS.get(key, key): value for key, value in given.items()}
        if "term_of" in fields:
            fields["term_of"] = self._overnight(fields["term_of"]).name
        if "like" in table:
            base = replace(self.named(table["like"]), name=name, **fields)
        elif missing := [key for key in _REQUIRED if key not in table]:
            raise InputError(f"{missing[0]} is missing; give it, or name another index in like")
        elif "tenor" not in table and "tenors" not in table:
            raise InputError('tenor is missing: "overnight", or a period such as "3M"')
        else:
            usual = {"overnight": True, "payment_lag": 0, "fixed_day_count": table["day_count"]}
            base = Conventions(name=name, **usual | fields)
        names = [name, *table.get("names", ())]
        for tenor in table.get("tenors", ()):
            index = replace(base, name=f"{name}-{tenor.lower()}", overnight=False, float_period=tenor)
            yield index, [f"{one}-{tenor}" for one in names]
        if table.get("tenor") == "overnight":
            yield replace(base, overnight=True, float_period=base.period, term_of=None), names
        elif "tenor" in table:
            yield replace(base, overnight=False, float_period=table["tenor"]), names
        elif "tenors" not in table:
            yield replace(base, float_period=base.period) if base.overnight else base, names

    def _overnight(self, name: str) -> Conventions:
        if (index := self.find(name)) is None or not index.overnight:
            known = (one.name for one in self.by_name.values() if one.overnight)
            raise InputError(f"term_of is {name!r}, but must be an overnight index; {suggestion(name, known)}")
        return index

    def _add(self, index: Conventions, names: list[str]) -> None:
        if index.term_of and (index.overnight or self.named(index.term_of).currency != index.currency):
            raise InputError(f"a term rate of {index.term_of} needs a tenor such as 3M, and that index's currency")
        if not re.fullmatch(r"[a-z][a-z\d._-]*", index.name) or index.name.startswith(("cms-", "discount")):
            raise InputError(
                "an index's name has letters, digits and hyphens, and starts with neither cms- nor discount"
            )
        spellings = {_spelled(prefix + name) for name in names for prefix in ("", index.currency)}
        if taken := sorted(spellings & self._spellings.keys()):
            raise InputError(f"{self._spellings[taken[0]].name} already has that name; choose another")
        self.by_name[index.name] = index
        self._spellings |= dict.fromkeys(spellings, index)

    def find(self, name: str) -> Conventions | None:
        return self._spellings.get(_spelled(name))

    def named(self, name: str) -> Conventions:
        """Euribor with no tenor is the one that euro swaps are on."""
        if found := self.find("euribor-6m" if _spelled(name) == "euribor" else name):
            return found
        raise InputError(f"conventions is {name!r}; {suggestion(name, self.by_name, only_typos=True)}")

    def in_currency(self, currency: str | None) -> list[Conventions]:
        return [index for index in self.by_name.values() if index.currency == currency]

    def discounting(self, index: Conventions) -> Conventions:
        """The overnight index that discounts this one's payments."""
        if index.overnight:
            return index
        if index.term_of:
            return self.named(index.term_of)
        for other in self.in_currency(index.currency):
            if other.overnight:
                return other
        raise InputError(f"no overnight index in {index.currency} discounts {index.name}; define one in [indices]")

    def with_tenor(self, index: Conventions, tenor: str) -> Conventions:
        """Of the same family."""
        family = index.name.removesuffix(f"-{index.float_period.lower()}")
        if index.overnight or (found := self.find(f"{family}-{tenor}")) is None:
            raise InputError(f"{family} has no known rate for {tenor}; define it in [indices]")
        return found


SHIPPED = Indices(tomllib.loads(files("validator.contracts").joinpath("indices.toml").read_text("utf-8")))
NAMED = SHIPPED.by_name


def named_conventions(name: str) -> Conventions:
    """Of a shipped index."""
    return SHIPPED.named(name)
