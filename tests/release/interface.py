"""What programs are written against, as plain data. The same code asks the release and today's."""

import argparse
import dataclasses
import inspect
import re
from contextlib import closing

from pydantic import BaseModel

from app import examples, game
from mecfed import codec
from mecfed.cli.main import _parser
from mecfed.settings import Settings
from tests.release import additions
from tests.release.recorded import BEFORE_SITES
from tests.release.results import TABLES, digest, mecfed, without_stats
from tests.support.processes import Site

_FLAT_COMMANDS = [
    "generate",
    "generate gaussian --msps 25 --seed 7 --intensity 0.3 --link-cost 40 --deviation 300",
    "generate geographic --msps 300 --seed 1 --neighbours 6 --link-cost 30",
    "generate geographic --msps 1 --capacity 5 --demand 6 --cost 7 --price 8",
    "solve --example demo --json",
    "solve --example demo --compare --json --payout nucleolus",
    "solve --example five-msps --json --structure sp1,sp2,sp3 --structure sp4,sp5 --case lrf",
    *(f"solve --example demo --method optimal --csv {table}" for table in TABLES),
]
COMMANDS = [
    *_FLAT_COMMANDS,
    "generate sites",
    "generate sites --operators 3 --sites 4 --slots 7 --load 1.1 --policy mixed --preference mixed",
    "solve --example cities --method optimal --json",
    "solve --example cities --csv schedule",
    "solve --example cities --csv invoices",
]


def output_of(command):
    status, text = mecfed(*command.split())
    return status, without_stats(text)


def _argument(default, required, **more):
    return {"default": None if required else repr(default), "required": required, **more}


def flags(parser=None, command="mecfed"):
    """For each command, its flags. A positional argument goes by its place."""
    found, place = {command: {}}, 0
    for action in (parser or _parser())._actions:
        if isinstance(action, argparse._SubParsersAction):
            for name, sub in action.choices.items():
                found |= flags(sub, f"{command} {name}")
            continue
        place += not action.option_strings
        for name in action.option_strings or [f"argument {place}"]:
            default = str(action.default) if action.default else None
            takes = {"values": action.nargs, "choices": action.choices and list(action.choices)}
            found[command][name] = _argument(default, action.required, **takes)
    return found


def _parameters(function):
    return {
        name: _argument(
            p.default, p.default is p.empty, place=None if p.kind is p.KEYWORD_ONLY else at
        )
        for at, (name, p) in enumerate(inspect.signature(function).parameters.items())
    }


def _members(kind):
    """Fields, properties and methods, without what every model has."""
    fields = getattr(kind, "model_fields", None) or getattr(kind, "__dataclass_fields__", {})
    return sorted({*fields, *(n for n in dir(kind) if n[0] != "_")} - {*dir(BaseModel)})


def python():
    """The parameters of each public function and dataclass, and the members of each class."""
    public = {f"game.{name}": getattr(game, name) for name in game.__all__}
    public |= {"examples.load": examples.load, "examples.names": examples.names}
    callables = inspect.isfunction, dataclasses.is_dataclass
    return {
        "parameters": {
            name: _parameters(thing) if any(test(thing) for test in callables) else {}
            for name, thing in public.items()
        },
        "members": {name: _members(kind) for name, kind in public.items() if inspect.isclass(kind)},
    }


def settings():
    """Their schema, and their defaults but for the database's, which depends on the machine."""
    defaults = Settings.model_construct().model_dump(exclude={"database_url"})
    schema = Settings.model_json_schema()
    return {"schema": schema, "defaults": codec.dumps(defaults).decode()}


def metrics(admin):
    admin.solve()
    return sorted(re.findall(r"(?m)^# TYPE (mecfed_.*)", admin.get("/metrics").text))


def record(release, folder):
    with closing(Site(f"sqlite:///{folder}/mecfed.sqlite3", folder)) as site:
        admin = site.server().client()
        served = {"openapi": admin.get("/openapi.json").json(), "metrics": metrics(admin)}
    local = {"flags": flags(), "python": python(), "settings": settings()}
    outputs, fields = {}, {}
    for command in _FLAT_COMMANDS if release == BEFORE_SITES else COMMANDS:
        status, text = output_of(command)
        outputs[command], fields[command] = (
            [status, digest(text)],
            sorted(additions.fields_of(text)),
        )
    return {"interface.json": served | local | {"outputs": outputs, "fields": fields}}
