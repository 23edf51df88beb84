"""`gaitportal extract`: the features of one recording, by the same code as the workers."""

import argparse
import json
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from analysis.errors import InputError
from gaitportal.cli.parser import Commands
from gaitportal.processes import collect_garbage_rarely, exit_without_collecting

if TYPE_CHECKING:
    from analysis.readers import SensorFile, Signal
    from analysis.readers.files import TableMapping
    from analysis.results import Extraction, Settings


def register(commands: Commands) -> None:
    parser = commands.add_parser(
        "extract", help="extract the features of one recording from its sensor files"
    )
    parser.add_argument(
        "--protocol",
        required=True,
        metavar="NAME",
        help="such as 6mwt, 10mwt, walk, tug, sit_to_stand, stance or daily",
    )
    parser.add_argument(
        "--sensor",
        required=True,
        action="extend",
        nargs="+",
        metavar="POSITION=FILE",
        help="such as lower_back=back.txt; if a file has several sensors, name one as FILE#LABEL; "
        "for a device with several files, give its folder or repeat the position",
    )
    parser.add_argument("--distance", type=float, metavar="M", help="the distance walked in the recording")
    parser.add_argument("--rate", type=float, metavar="HZ", help="sampling rate, if the files state none")
    parser.add_argument(
        "--leg-length", type=float, metavar="M", help="greater trochanter to floor, in metres"
    )
    parser.add_argument(
        "--sensor-height", type=float, metavar="M", help="lower-back sensor to floor, in metres"
    )
    parser.add_argument(
        "--mapping",
        type=Path,
        metavar="JSON",
        help="a column mapping or insole layout, which overrides the format of any table that it fits",
    )
    for side in ("length", "width"):
        parser.add_argument(
            f"--insole-{side}",
            type=float,
            metavar="CM",
            help=f"the insole's {side}, to give a Moticon file's sway in centimetres",
        )
    add_forward_axis(parser)
    parser.add_argument(
        "--exclude",
        type=float,
        nargs=2,
        action="append",
        default=[],
        metavar=("START", "END"),
        help="an excluded interval, in seconds; may be repeated",
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.set_defaults(run=run)


def add_forward_axis(parser: argparse.ArgumentParser) -> None:
    from analysis.results import FORWARD_AXES, Settings

    parser.add_argument(
        "--forward-axis",
        type=str.lower,
        choices=FORWARD_AXES,
        default=Settings.forward_axis,
        help="the force plate's axis along which the participant faces (default: %(default)s)",
    )


class _SensorFiles(NamedTuple):
    paths: tuple[Path, ...]
    label: str
    """The stream to take, if one is named."""


class _Result(NamedTuple):
    extraction: "Extraction"
    kinds: dict[str, str]
    warnings: list[str]


def run(arguments: argparse.Namespace) -> None:
    collect_garbage_rarely()
    exit_without_collecting()
    from analysis.plain import plain
    from analysis.protocols import check_positions
    from analysis.readers import UnknownTable
    from analysis.results import Settings
    from gaitportal.cli.output import print_json
    from gaitportal.measures.methods import sensor_setup, value_methods
    from gaitportal.recordings.kinds import DAILY, is_walk

    sources = _sources(arguments.sensor)
    check_positions(arguments.protocol, sources)
    if arguments.distance is not None and not is_walk(arguments.protocol):
        raise InputError(f"--distance applies to walks, and the protocol {arguments.protocol} is not one.")
    settings = Settings(
        leg_length_m=arguments.leg_length,
        sensor_height_m=arguments.sensor_height,
        excluded_s=tuple((start, end) for start, end in arguments.exclude),
        insole_length_cm=arguments.insole_length,
        insole_width_cm=arguments.insole_width,
        forward_axis=arguments.forward_axis,
        distance_m=arguments.distance,
    )
    mapping = _load_mapping(arguments.mapping) if arguments.mapping else None
    try:
        if arguments.protocol == DAILY:
            result = _extract_days(sources["lower_back"], settings, arguments.rate, mapping)
        else:
            result = _extract_trial(arguments.protocol, sources, settings, arguments.rate, mapping)
    except UnknownTable as error:
        if mapping:
            raise
        raise InputError(f"{error} Describe the mapping in a JSON file, and give it as --mapping.") from error
    extraction = result.extraction
    warnings = result.warnings + [flag.message for flag in extraction.flags]
    setups = [sensor_setup(result.kinds, result.kinds, extraction.parameters)]
    methods = {key: sorted(value_methods(key, setups)) for key in extraction.features}
    if arguments.json:
        print_json(
            {"protocol": arguments.protocol, **plain(extraction), "methods": methods, "warnings": warnings}
        )
    else:
        _print_tables(extraction, {method for each in methods.values() for method in each}, warnings)


def _sources(pairs: list[str]) -> dict[str, _SensorFiles]:
    """A position that is repeated has several files of one device."""
    sources: dict[str, _SensorFiles] = {}
    for pair in pairs:
        position, _, file = pair.partition("=")
        if not file:
            raise InputError(f"Give each sensor as POSITION=FILE, such as lower_back=back.txt, not '{pair}'.")
        label = ""
        if "#" in file and not Path(file).exists():
            file, _, label = file.rpartition("#")
        earlier, path = sources.get(position, _SensorFiles((), "")), Path(file).expanduser()
        if path in earlier.paths:
            raise InputError(f"The position {position} is given twice.")
        sources[position] = _SensorFiles((*earlier.paths, path), label or earlier.label)
    return sources


def _extract_trial(
    protocol: str,
    sources: dict[str, _SensorFiles],
    settings: "Settings",
    rate_hz: float | None,
    mapping: "TableMapping | None",
) -> _Result:
    from analysis.extraction import extract
    from gaitportal.measures.methods import sensor_kind

    files: dict[tuple[Path, ...], SensorFile] = {}
    sensors, kinds, warnings = {}, {}, []
    for position, (paths, label) in sources.items():
        name = paths[0].name
        if paths not in files:
            files[paths] = _read(position, paths, rate_hz, mapping)
            warnings += [f"{name}: {warning}" for warning in files[paths].warnings]
        file = files[paths]
        sensors[position] = signal = _stream(file, paths[0], position, label)
        kinds[position] = sensor_kind(position, file.format, has_gyroscope=signal.has_gyroscope)
        if len(file.signals) > 1 and not label:
            warnings.append(f"{name}: '{signal.label}' was taken as {position}.")
    return _Result(extract(protocol, sensors, settings), kinds, warnings)


def _extract_days(
    source: _SensorFiles, settings: "Settings", rate_hz: float | None, mapping: "TableMapping | None"
) -> _Result:
    from analysis.extraction import extract_daily_file
    from gaitportal.measures.methods import sensor_kind

    path, *others = source.paths
    if others:
        raise InputError("The protocol daily takes one file. Give a phone's export as its ZIP.")
    extraction, summary = extract_daily_file(
        path, settings, rate_hz=rate_hz, mapping=mapping, label=source.label
    )
    kinds = {"lower_back": sensor_kind("lower_back", summary.format, has_gyroscope=False)}
    return _Result(extraction, kinds, [f"{path.name}: {warning}" for warning in summary.warnings])


def _read(
    position: str, paths: tuple[Path, ...], rate_hz: float | None, mapping: "TableMapping | None"
) -> "SensorFile":
    from analysis.readers import as_source, group_files, read_sensor_file, read_sensor_files

    if len(paths) == 1:
        return read_sensor_file(paths[0], rate_hz=rate_hz, mapping=mapping)
    files = [as_source(path) for path in paths]
    file = read_sensor_files(files, rate_hz=rate_hz, mapping=mapping)
    if len(group_files(files, mapping)) > 1:
        raise InputError(f"The position {position} is given twice, with files that are not of one device.")
    return file


def _load_mapping(path: Path) -> "TableMapping":
    from analysis.readers import mapping_from_json

    try:
        stored = json.loads(path.expanduser().read_bytes())
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not JSON: {error}") from error
    if not isinstance(stored, dict):
        raise InputError(f"{path} must hold one JSON object.")
    return mapping_from_json(stored)


def _stream(file: "SensorFile", path: Path, position: str, label: str) -> "Signal":
    from analysis.readers.positions import propose_positions

    if label:
        found = [signal for signal in file.signals if label.casefold() in _names(signal)]
    elif len(file.signals) == 1:
        found = list(file.signals)
    else:
        proposed = propose_positions(file.signals)
        found = [signal for signal, place in zip(file.signals, proposed, strict=True) if place == position]
    if len(found) != 1:
        labels = ", ".join(signal.label for signal in file.signals)
        raise InputError(f"{path.name} holds {labels}. Name one as {position}={path}#LABEL.")
    return found[0]


def _names(signal: "Signal") -> set[str]:
    """What a stream may be called: its label, or in a ZIP its file's name."""
    return {name.casefold() for name in (signal.label, signal.source, Path(signal.source).name)}


def _print_tables(extraction: "Extraction", methods: set[str], warnings: list[str]) -> None:
    from analysis.balance.axes import axis_assumption
    from analysis.catalogue import FEATURES
    from analysis.results import PHASE_KINDS
    from gaitportal.cli.output import print_table
    from gaitportal.measures.methods import method_labels
    from gaitportal.recordings.kinds import DAY_FEATURES

    rows = [
        (key, value, FEATURES[key].unit, FEATURES[key].label) for key, value in extraction.features.items()
    ]
    print_table(("Key", "Value", "Unit", "Feature"), rows)
    if methods:
        print(f"\nMethod: {method_labels(methods)}.")
    if extraction.phases:
        print()
        phases = [(PHASE_KINDS[each.kind], each.start_s, each.end_s) for each in extraction.phases]
        print_table(("Phase", "From (s)", "To (s)"), phases)
    if extraction.days:
        print()
        keys = [key for key in DAY_FEATURES if any(key in day.features for day in extraction.days)]
        days = [
            (day.date or number, "yes" if day.valid else "no", *map(day.features.get, keys))
            for number, day in enumerate(extraction.days, 1)
        ]
        print_table(("Day", "Valid", *keys), days)
    if forward_axis := extraction.parameters.get("forward_axis"):
        print(f"\n{axis_assumption(str(forward_axis))}")
    if extraction.strides:
        used = sum(stride.used for stride in extraction.strides)
        print(f"\n{len(extraction.strides)} strides in {extraction.duration_s:.1f} s, {used} of them used.")
    for turn in extraction.turns:
        print(f"Turn of {turn.angle_deg:.0f}° from {turn.start_s:.1f} to {turn.end_s:.1f} s.")
    by_reason: dict[str, list[str]] = {}
    for key, reason in extraction.unavailable.items():
        by_reason.setdefault(reason, []).append(key)
    for reason, keys in by_reason.items():
        more = f" and {len(keys) - 3} more" if len(keys) > 3 else ""
        print(f"Unavailable ({', '.join(keys[:3])}{more}): {reason}")
    for warning in warnings:
        print(f"Warning: {warning}")
