"""Send a broker a file of profiles, forecasts or readings."""

import argparse
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from mecfed.cli.arguments import flag, given_flags
from mecfed.cli.daily import common
from mecfed.cli.market_input import FILE_FLAGS, by_argument, read_files
from mecfed.cli.messages import say, warn
from mecfed.errors import Fault, InvalidInput

if TYPE_CHECKING:
    from mecfed.model.api.imports import ForecastReport, ImportReport
    from mecfed.model.api.readings import ReadingsReport

_FILE = "CSV, TSV, XLSX or Markdown; - reads stdin"


class _WithReadOptions(argparse.ArgumentParser):
    """Gains a flag for each option of its route once it is used, as they are slow to load."""

    def parse_known_args(self, *words: Any, **more: Any) -> Any:
        from mecfed.files.options import ReadOptions, SheetOptions

        group, own = self.add_argument_group("reading"), self.get_default("options")
        fields = (ReadOptions if "msps" in self.get_default("parts") else SheetOptions).model_fields
        for name, field in fields.items():
            kind: Any = {"action": "store_true"} if field.annotation is bool else {"metavar": "X"}
            meaning = str(field.description).replace("`", "").replace("%", "%%")
            group.add_argument(flag(name), default=None, help=meaning, **kind)
        self.set_defaults(options=[*fields, *own])
        return super().parse_known_args(*words, **more)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    kinds = parser.add_subparsers(dest="kind", required=True, parser_class=_WithReadOptions)
    profiles = kinds.add_parser("profiles", help="add or update MSPs, their sites and their links")
    profiles.add_argument("msps", nargs="?", metavar="FILE", help=f"JSON, {_FILE}")
    for name, meaning in FILE_FLAGS.items():
        profiles.add_argument(flag(name), metavar="FILE", help=meaning)
    profiles.set_defaults(parts=["msps", *FILE_FLAGS], options=[])
    forecast = kinds.add_parser("forecast", help="amounts for periods that are still to come")
    forecast.add_argument("forecast", metavar="FILE", help=_FILE)
    forecast.add_argument("--period", help=f"of slot numbers and times of day: {common.PERIOD}")
    forecast.set_defaults(parts=["forecast"], options=["period"])
    readings = kinds.add_parser("readings", help="what was served, and what failed")
    readings.add_argument("readings", metavar="FILE", help=f"JSON, {_FILE}")
    readings.add_argument("--msp", metavar="X", help="the MSP on the side that has no column")
    readings.set_defaults(parts=["readings"], options=["msp"])
    for each in profiles, forecast, readings:
        common.add_output(each, "store nothing, and say how the file was read")


def _groups(**ids: list[str]) -> str:
    return "; ".join(f"{name} {', '.join(each)}" for name, each in ids.items() if each)


def _lines(report: "ImportReport | ForecastReport | ReadingsReport") -> Iterator[str]:
    from mecfed.model.api.imports import ForecastReport, ImportReport

    if isinstance(report, ImportReport):
        updated = [each.id for each in report.updated]
        groups = _groups(added=report.added, updated=updated, unchanged=report.unchanged)
        yield f"Profiles: {groups or 'none'}"
    elif isinstance(report, ForecastReport):
        for each in report.periods:
            groups = _groups(added=each.added, updated=each.updated, unchanged=each.unchanged)
            yield f"Forecasts for {common.spelled(each.starts_at)}: {groups}"
    else:
        is_ruling = any(each.side == "admin" for each in report.items)
        yield f"{'Rulings' if is_ruling else 'Readings'}: {report.count:,}"
    if report.dry_run:
        yield "This was a dry run, so nothing was stored."


def run(arguments: argparse.Namespace) -> None:
    paths = given_flags(arguments, arguments.parts)
    if not paths:
        raise InvalidInput.at((), "name a file of profiles, or one after --latency")
    options = given_flags(arguments, arguments.options)
    options |= {"dry_run": arguments.dry_run, "explain": arguments.dry_run}
    report: ImportReport | ForecastReport | ReadingsReport
    with common.connect() as client:
        files = read_files(paths)
        try:
            if arguments.kind == "profiles":
                report = client.import_profiles(**files, **options)
            elif arguments.kind == "forecast":
                report = client.import_forecasts(files["forecast"], **options)
            else:
                report = client.import_readings(files["readings"], **options)
        except InvalidInput as error:
            faults = (Fault(f.loc, f.msg.replace("?period=", "--period ")) for f in error.faults)
            raise InvalidInput(by_argument(fault, paths) for fault in faults) from None
    if arguments.json:
        return common.print_json(report)
    for reading in report.read or ():
        say("read", f"{paths[reading.file]}: {reading.text}")
    warn(report.warnings)
    print(*_lines(report), sep="\n")
