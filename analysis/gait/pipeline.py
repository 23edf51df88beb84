"""From inertial signals of a walk to its strides, turns and features."""

from collections.abc import Mapping

from analysis.errors import InputError
from analysis.readers.signal import Signal
from analysis.results import Extraction, Settings


def extract_gait(sensors: Mapping[str, Signal], settings: Settings) -> Extraction:
    raise InputError("This version cannot extract gait features.")


def warm_up() -> None:
    """Nothing is compiled."""
