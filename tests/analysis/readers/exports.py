"""Small exports of one known movement."""

import io
import zipfile

import numpy as np

G = 9.80665


def movement(rows=600, rate_hz=100):
    phase = 2 * np.pi * np.arange(rows)[:, None] / rate_hz * (1, 2, 3)
    return (0, 0, G) + 1.5 * np.sin(phase), 0.4 * np.cos(phase)


def table(header, *columns, delimiter=","):
    rows = (delimiter.join(f"{value:.6f}" for value in row) for row in np.column_stack(columns))
    return "\n".join([header, *rows, ""])


def xsens(first=0, rows=600, lost=(), rate="// Update Rate: 100.0Hz\n"):
    kept = np.delete(np.arange(rows), lost)
    acc, gyr = movement(rows)
    header = f"// Start Time: Unknown\n{rate}PacketCounter\tAcc_X\tAcc_Y\tAcc_Z\tGyr_X\tGyr_Y\tGyr_Z"
    return table(header, (first + kept) % 65536, acc[kept], gyr[kept], delimiter="\t").encode()


def plain(time=None, acc_factor=1, gyr_factor=1, name="time"):
    time = np.arange(600) / 100 if time is None else time
    acc, gyr = movement(len(time))
    return table(
        f"{name},acc_x,acc_y,acc_z,gyr_x,gyr_y,gyr_z", time, acc * acc_factor, gyr * gyr_factor
    ).encode()


def zipped(files, method=zipfile.ZIP_DEFLATED):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", method) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return stream.getvalue()
