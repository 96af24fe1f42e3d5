"""The public names, signatures, flags and job keys, and whether one version's still serve another's users.

A surface has `facts`, none of which may be lost, and `signatures`. A signature is a list of parameters, each
[name, kind] or [name, kind, default]. Commands and a job's tables have signatures too.
"""

import dataclasses
import inspect
import json
from collections import defaultdict
from typing import Literal, get_args, get_origin, get_type_hints

import typer
from pydantic import BaseModel

import validator as rv
from tests.released.running import command
from validator.cli.app import app

_KINDS = {
    inspect.Parameter.POSITIONAL_ONLY: "position",
    inspect.Parameter.POSITIONAL_OR_KEYWORD: "either",
    inspect.Parameter.KEYWORD_ONLY: "keyword",
    inspect.Parameter.VAR_POSITIONAL: "*",
    inspect.Parameter.VAR_KEYWORD: "**",
}
_UNORDERED = "named"


def signature_of(function):
    parameters = []
    for one in inspect.signature(function).parameters.values():
        kind = _KINDS[one.kind]
        if kind in ("*", "**"):
            parameters.append([kind, kind, ""])
        elif one.name != "self" and not one.name.startswith("_"):
            parameters.append([one.name, kind, *([] if one.default is one.empty else [repr(one.default)])])
    return parameters


def _instances():
    """Of the classes that set attributes in __init__."""
    curve, times = rv.Curve.flat(0.04, period=1), [0, 1, 2, 3]
    return [
        curve,
        rv.LiborMarketModel(curve, times, 0.2),
        rv.CoterminalModel(curve, times, 0.2),
        rv.PiecewiseVolatility([1], [[0.2]]),
        rv.HullWhiteModel(curve, mean_reversion=0.1, volatility=0.01),
        rv.BlackKarasinskiModel(curve, mean_reversion=0.1, volatility=0.2),
    ]


def _members(cls, fields, instance):
    libraries = [base for base in (BaseModel, Exception) if issubclass(cls, base)]
    inherited = {name for base in libraries for name in dir(base)}
    names = {*dir(cls), *(dir(instance) if instance else ())} - inherited | set(fields)
    return sorted(name for name in names if not name.startswith("_"))


def _python(facts, signatures):
    public = {name: getattr(rv, name) for name in rv.__all__}
    classes = {name: one for name, one in public.items() if inspect.isclass(one)}
    instances = {type(one): one for one in _instances()}
    for name, one in public.items():
        facts.add(f"{name} is a {'class' if name in classes else 'function'}")
        if not (name in classes and issubclass(one, Exception)):
            signatures[name] = signature_of(one)
    for name, cls in classes.items():
        bases = classes | {base.__name__: base for base in cls.__mro__ if base.__module__ == "builtins"}
        facts.update(f"{name} is a subclass of {key}" for key, base in bases.items() if base in cls.__mro__[1:-1])
        fields = list(cls.model_fields) if issubclass(cls, BaseModel) else []
        if dataclasses.is_dataclass(cls):
            fields = [field.name for field in dataclasses.fields(cls) if not field.name.startswith("_")]
            facts.update(f"{name}.{field} is a dataclass field" for field in fields)
        for member in _members(cls, fields, instances.get(cls)):
            facts.add(f"{name}.{member} exists")
            if inspect.isfunction(found := getattr(cls, member, None)) or inspect.ismethod(found):
                signatures[f"{name}.{member}"] = signature_of(found)


def _literals(hint):
    if get_origin(hint) is Literal:
        return get_args(hint)
    return [one for part in get_args(hint) for one in _literals(part)]


def _commands(facts, signatures):
    root = typer.main.get_command(app)
    for name, one in {"validator": root, **{f"validator {key}": one for key, one in root.commands.items()}}.items():
        # Typer's versions keep the choices in different places, but each takes them from the annotation.
        signatures[name], place, hints = [], 0, get_type_hints(one.callback)
        for parameter in one.params:
            is_argument = parameter.param_type_name == "argument"
            place += is_argument
            for spelling in [f"argument {place}"] if is_argument else parameter.opts + parameter.secondary_opts:
                default = [] if parameter.required else [str(parameter.default)]
                signatures[name].append([spelling, _UNORDERED, *default])
                takes = ["no value" if getattr(parameter, "is_flag", False) else "a value"]
                takes += ["several"] * (parameter.multiple or parameter.nargs == -1)
                takes += map(repr, _literals(hints[parameter.name]))
                facts.update(f"{name} {spelling} takes {what}" for what in takes)


def _choices(node):
    return node.get("enum", [node["const"]] if "const" in node else [])


def _variants(path, properties):
    """A table is known by its place and its kind, since the names of the schema's classes are not public."""
    if path == "job.trade[]" and properties.get("end", {}).get("format") == "date":
        return [f"{path}(dated)"]
    kinds = _choices(properties.get("kind", {})) if path in ("job.model", "job.trade[]") else []
    return [f"{path}({kind})" for kind in kinds] or [path]


def job_keys(schema, facts, signatures):
    tables = defaultdict(list)

    def walk(path, node):
        if "$ref" in node:
            node = schema["$defs"][node["$ref"].rpartition("/")[2]]
        for option in node.get("anyOf", node.get("oneOf", [])):
            walk(path, option)
        if takes := [*map(repr, _choices(node))] or [node.get("format", node.get("type"))]:
            facts.update(f"{path} takes {what}" for what in takes if what not in (None, "null"))
        for key, mark in (("items", "[]"), ("additionalProperties", ".*")):
            if isinstance(node.get(key), dict):
                walk(path + mark, node[key])
        for name in _variants(path, node["properties"]) if "properties" in node else ():
            tables[name].append(node)
            for key, inner in node["properties"].items():
                walk(f"{name}.{key}", inner)

    walk("job", schema)
    for name, nodes in tables.items():
        keys = {key: inner.get("default") for node in nodes for key, inner in node["properties"].items()}
        signatures[name] = [
            [key, _UNORDERED]
            if all(key in node.get("required", ()) for node in nodes)
            # A table's default only repeats those of its keys.
            else [key, _UNORDERED, repr({} if isinstance(default, dict) else default)]
            for key, default in keys.items()
        ]


def surface():
    facts, signatures = set(), {}
    _python(facts, signatures)
    _commands(facts, signatures)
    job_keys(json.loads(command("schema", "job")), facts, signatures)
    return {"facts": sorted(facts), "signatures": signatures}


def _gains_suites(name, old_default, new_default):
    """`run_suites` runs every suite unless given `names`, so a new suite lengthens that default."""
    return name == "names" and any(str(one).startswith(f"{str(old_default[0])[:-1]}, ") for one in new_default)


def _breaks(old, new):
    now = {name: (place, kind, default) for place, (name, kind, *default) in enumerate(new)}
    for place, (name, kind, *default) in enumerate(old):
        if name not in now:
            yield f"{name} is gone"
            continue
        new_place, new_kind, new_default = now[name]
        if new_kind != kind and (kind, new_kind) not in (("keyword", "either"), ("position", "either")):
            yield f"{name} was taken by {kind}, and is by {new_kind}"
        if kind in ("position", "either") and new_place != place:
            yield f"{name} has moved"
        if default and new_default != default and not _gains_suites(name, default, new_default):
            yield f"{name} had the default {default[0]}, and has {new_default[0] if new_default else 'none'}"
    keywords = [name for name, kind, *_ in old if kind == "keyword" and name in now]
    if keywords != sorted(keywords, key=now.get):
        yield "the keywords are in another order"
    known = {name for name, *_ in old}
    yield from (f"{name} is new and required" for name, _, *default in new if name not in known and not default)


def breaks(old, new):
    """Each way in which the new surface fails a user of the old one."""
    kept = set(new["facts"])
    found = [f"no longer so: {fact}" for fact in old["facts"] if fact not in kept]
    for name, parameters in old["signatures"].items():
        now = new["signatures"].get(name)
        found += [f"{name} is gone"] if now is None else [f"{name}: {one}" for one in _breaks(parameters, now)]
    return found
