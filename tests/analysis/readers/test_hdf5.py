import zlib

import h5py
import numpy as np
import pytest

from analysis.errors import InputError
from analysis.readers import read_sensor_file
from tests.analysis.readers.exports import movement

TIME_US = 1_700_000_000_000_000 + 10_000 * np.arange(600)


def external_link(group, other):
    group["Accelerometer"] = h5py.ExternalLink(str(other), "acc")


def soft_link_through_external(group, other):
    group["outside"] = h5py.ExternalLink(str(other), "/")
    group["Accelerometer"] = h5py.SoftLink(f"{group.name}/outside/acc")


def external_storage(group, other):
    group.create_dataset("Accelerometer", (600, 3), "f8", external=[(str(other), 0, 600 * 24)])


def virtual(group, other):
    layout = h5py.VirtualLayout((600, 3), "f8")
    layout[:] = h5py.VirtualSource(str(other), "acc", (600, 3))
    group.create_virtual_dataset("Accelerometer", layout)


def vast(group, other):
    group.create_dataset("Accelerometer", (10**10, 3), "f8", chunks=(100, 3))


def swelling_chunk(group, other):
    dataset = group.create_dataset("Accelerometer", (600, 3), "f8", chunks=(600, 3), compression="gzip")
    dataset.id.write_direct_chunk((0, 0), zlib.compress(bytes(5_000_000)))


def plug_in(group, other):
    group.create_dataset("Accelerometer", (600, 3), "f8", compression=32001, allow_unknown_filter=True)


@pytest.mark.parametrize(
    ("add", "message"),
    [
        (external_link, "outside itself"),
        (soft_link_through_external, "outside itself"),
        (external_storage, "outside itself"),
        (virtual, "outside itself"),
        (vast, "too much data"),
        (swelling_chunk, "too much data"),
        (plug_in, "compressed in a way"),
    ],
)
def test_nothing_outside_the_file_or_past_the_limit_is_read(tmp_path, add, message):
    with h5py.File(tmp_path / "other.h5", "w") as other:
        other["acc"] = movement()[0]
    with h5py.File(tmp_path / "walk.h5", "w") as file:
        file.attrs["FileFormatVersion"] = 5
        file["Sensors/1/Time"] = TIME_US
        add(file["Sensors/1"], tmp_path / "other.h5")
    with pytest.raises(InputError, match=message):
        read_sensor_file(tmp_path / "walk.h5")


def test_version_3_and_a_cut_copy_of_it(tmp_path):
    acc, gyr = movement()
    with h5py.File(tmp_path / "walk.h5", "w") as file:
        file.attrs.update(
            FileFormatVersion=3, CaseIdList=[b"SI-2", b"SI-1"], MonitorLabelList=[b"Lumbar  ", b"Left Leg"]
        )
        for name, sign in (("SI-1", -1), ("SI-2", 1)):
            file[f"{name}/Time"] = TIME_US
            file[f"{name}/Calibrated/Accelerometers"] = sign * acc
            file[f"{name}/Calibrated/Gyroscopes"] = gyr
            file[name].attrs["SampleRate"] = 100
    back, leg = read_sensor_file(tmp_path / "walk.h5").signals
    assert (back.label, leg.label, back.rate_hz) == ("Lumbar", "Left Leg", 100)
    np.testing.assert_array_equal(back.channels["acc_mps2"], acc)
    with pytest.raises(InputError, match="cut off or damaged"):
        read_sensor_file((tmp_path / "walk.h5").read_bytes()[:5000])
