"""The base of every table of settings in a user's file, and its errors in plain words."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from validator.core.errors import InputError, shortened, suggestion

# None of our formats comes near this. Far beyond it, Python cannot even print the data.
DEEPEST = 32


def leaves_of(data: object, key: str = "", depth: int = 0) -> Iterator[tuple[str, object]]:
    """Each single value of parsed TOML or JSON, with its nearest key."""
    if depth > DEEPEST:
        raise InputError(f"is nested more than {DEEPEST} levels deep, at {shortened(key)}")
    if isinstance(data, dict):
        for name, value in data.items():
            yield from leaves_of(value, name, depth + 1)
    elif isinstance(data, list):
        for value in data:
            yield from leaves_of(value, key, depth + 1)
    else:
        yield key, data


def require_shallow(data: object) -> None:
    for _ in leaves_of(data):
        pass


def require_known_keys(given: Iterable[str], known: Collection[str]) -> None:
    for key in given:
        if key not in known:
            raise InputError(f"unknown key {key!r}; {suggestion(key, known)}")


class Spec(BaseModel):
    """Strict: the text "0.2" is not a number, and true is not 1."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, strict=True, allow_inf_nan=False, defer_build=True, protected_namespaces=()
    )

    @model_validator(mode="before")
    @classmethod
    def _suggest(cls, data: Any) -> Any:
        if isinstance(data, Mapping):
            require_known_keys(data, cls.model_fields)
        return data

    @classmethod
    def parse(cls, data: Any) -> Self:
        try:
            return cls.model_validate(data)
        except ValidationError as error:
            raise InputError(_in_words(error, data)) from None


def _place(location: tuple[int | str, ...], data: Any) -> str:
    """Pydantic also lists the branch of a union that it tried. Only keys and entries mean anything to a user."""
    words = ""
    for part in location:
        if isinstance(data, Mapping) and part in data:
            words, data = f"{words}.{part}", data[part]
        elif isinstance(data, list) and isinstance(part, int):
            words, data = f"{words} (entry {part + 1})", data[part]
    return words.lstrip(".")


def _in_words(error: ValidationError, data: Any) -> str:
    problems = error.errors()
    own = [one for one in problems if one["type"] == "value_error"]
    same_key = [one for one in problems if one["loc"][:1] == problems[0]["loc"][:1]]
    problem = own[0] if own else max(same_key, key=lambda one: len(_place(one["loc"], data)))
    place = _place(problem["loc"], data)
    if problem["type"] == "value_error":
        return ": ".join(filter(None, (place, str(problem["ctx"]["error"]))))
    if problem["type"] == "missing":
        return f"{'.'.join(filter(None, (place, str(problem['loc'][-1]))))} is missing"
    wanted = dict.fromkeys(
        "a table" if one["type"] in ("model_type", "dict_type") else one["msg"].removeprefix("Input should be ")
        for one in problems
        if _place(one["loc"], data) == place
    )
    kinds = " or ".join(wanted).replace("valid ", "")
    return f"{place or 'the value'} is {shortened(problem['input'])}, but must be {kinds}"
