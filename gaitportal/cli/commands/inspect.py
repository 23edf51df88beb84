"""`gaitportal inspect`: what a sensor file holds."""

import argparse
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, TypedDict

from analysis.errors import InputError
from gaitportal.cli.commands.extract import add_forward_axis
from gaitportal.cli.parser import Commands

if TYPE_CHECKING:
    from analysis.readers import Signal


class SensorDescription(TypedDict):
    label: str
    samples: int
    rate_hz: float | None
    channels: list[str]
    median_acc_mps2: float | None
    position: str | None


def register(commands: Commands) -> None:
    parser = commands.add_parser("inspect", help="describe a sensor file, or a ZIP or folder of them")
    parser.add_argument("file", metavar="FILE", type=Path)
    parser.add_argument("more", metavar="MORE", type=Path, nargs="*", help="further files of the same device")
    parser.add_argument("--rate", metavar="HZ", type=float, help="the sampling rate, if the file has none")
    add_forward_axis(parser)
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> None:
    from analysis.readers import as_source, propose_positions, read_sensor_file, read_sensor_files
    from analysis.readers.loggers import is_logger

    if arguments.more:
        sources = [as_source(path) for path in (arguments.file, *arguments.more)]
        file = read_sensor_files(sources, rate_hz=arguments.rate)
    else:
        try:
            file = read_sensor_file(arguments.file, rate_hz=arguments.rate)
        except InputError as refusal:
            if not (arguments.file.is_file() and is_logger(as_source(arguments.file))):
                raise
            _describe_days(arguments, refusal)
            return
    sensors = [
        sensor
        for signal, position in zip(file.signals, propose_positions(file.signals), strict=True)
        for sensor in _describe(signal, position)
    ]
    warnings = list(file.warnings)
    for signal in file.signals:
        if signal.kind == "force_plate" and not signal.anatomical_axes:
            warnings += _axis_notes(signal, arguments.forward_axis)
    _print(file.format, sensors, warnings, as_json=arguments.json)


def _describe_days(arguments: argparse.Namespace, refusal: InputError) -> None:
    """A logger's file that is too long to hold in memory is read in chunks."""
    from analysis.extraction import extract_daily_file

    _, summary = extract_daily_file(arguments.file, rate_hz=arguments.rate)
    sensor: SensorDescription = {
        "label": summary.label,
        "samples": summary.samples,
        "rate_hz": summary.rate_hz,
        "channels": ["acc_mps2"],
        "median_acc_mps2": summary.acc_size_mps2,
        "position": None,
    }
    note = f"{refusal} Only the protocol daily can use this file, and it reads the acceleration alone."
    _print(summary.format, [sensor], [*summary.warnings, note], as_json=arguments.json)


def _print(file_format: str, sensors: list[SensorDescription], warnings: list[str], *, as_json: bool) -> None:
    from gaitportal.cli.output import print_json, print_table

    if as_json:
        print_json({"format": file_format, "sensors": sensors, "warnings": warnings})
        return
    print(f"Format: {file_format}\n")
    keys = ("label", "samples", "rate_hz", "median_acc_mps2", "position")
    print_table(
        ["Sensor", "Samples", "Rate (Hz)", "Median |acc| (m/s²)", "Likely position", "Channels"],
        [[*(sensor.get(key) for key in keys), ", ".join(sensor["channels"])] for sensor in sensors],
    )
    for warning in warnings:
        print(f"\nWarning: {warning}")


def _axis_notes(plate: "Signal", forward_axis: str) -> list[str]:
    """The assumption about a force plate's axes, and whether its sway contradicts it."""
    from analysis.balance.axes import axis_assumption
    from analysis.extraction import extract
    from analysis.results import Settings

    notes = [f"{axis_assumption(forward_axis)} The file does not say; set it with --forward-axis."]
    with suppress(InputError):  # A file that cannot be analysed is still described.
        flags = extract("stance", {"force_plate": plate}, Settings(forward_axis=forward_axis)).flags
        notes += [flag.message for flag in flags if flag.code == "forward_axis"]
    return notes


def _describe(signal: "Signal", position: str | None) -> list[SensorDescription]:
    """One entry per sensor, and so two for a pair of insoles."""
    import numpy as np

    described: list[SensorDescription] = []
    for side in ("left_", "right_") if signal.kind == "insoles" else ("",):
        channels = {
            name.removeprefix(side): v for name, v in signal.channels.items() if name.startswith(side)
        }
        sizes = np.linalg.norm(channels.get("acc_mps2", np.empty((0, 3))), axis=1)
        described.append(
            {
                "label": side.rstrip("_") or signal.label,
                "samples": signal.rows_read,
                "rate_hz": signal.rate_hz,
                "channels": list(channels),
                "median_acc_mps2": float(np.nanmedian(sizes)) if np.isfinite(sizes).any() else None,
                "position": position,
            }
        )
    return described
