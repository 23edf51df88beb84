"""A simulated signal as the text export that an Xsens sensor would give."""

import numpy as np

from analysis.errors import InputError
from analysis.readers.signal import Signal

COUNTER_WRAP = 65536
COLUMNS = ("PacketCounter", "Acc_X", "Acc_Y", "Acc_Z", "Gyr_X", "Gyr_Y", "Gyr_Z")
# Finer than a real sensor's noise, and half the size of a real export's six decimals.
ROW = "%d" + "\t%.3f" * 3 + "\t%.4f" * 3 + "\n"


def to_xsens_text(signal: Signal) -> bytes:
    """The export says that it is simulated and states its rate. A row of NaN becomes a lost packet."""
    if signal.rate_hz is None:
        raise InputError("A signal needs a sampling rate to be exported.")
    acc_mps2, gyr_radps = signal.channels["acc_mps2"], signal.channels["gyr_radps"]
    counter = (round(signal.start_s * signal.rate_hz) + np.arange(len(acc_mps2))) % COUNTER_WRAP
    rows = np.column_stack([counter, acc_mps2, gyr_radps])
    rows = rows[np.isfinite(rows).all(axis=1)]
    header = (
        "// SIMULATED by gaitportal: no person was recorded\n",
        f"// DeviceId: {signal.device or 'SIMULATED'}\n",
        f"// Update Rate: {float(signal.rate_hz)}Hz\n",
        "\t".join(COLUMNS) + "\n",
    )
    return ("".join(header) + ROW * len(rows) % tuple(rows.ravel().tolist())).encode()
