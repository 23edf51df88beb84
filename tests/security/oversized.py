"""`python -m tests.security.oversized FOLDER`: read files past each limit, with little memory to spare."""

import resource
import sys
import zipfile
from pathlib import Path

import h5py
import openpyxl
import psutil

from analysis.errors import InputError
from analysis.readers import read_sensor_file
from analysis.readers.tables.cells import read_cells

SPARE_BYTES = 512 * 2**20
SENSOR_HEADER = "Acc_X,Acc_Y,Acc_Z,Gyr_X,Gyr_Y,Gyr_Z\n"


def sparse(size_bytes):
    def write(path):
        with path.open("w") as file:
            file.write(SENSOR_HEADER)
            file.truncate(size_bytes)

    return write


def repeated(start, part, times):
    return lambda path: path.write_text(start + part * times)


def packed(members, size_bytes):
    def write(path):
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            for number in range(members):
                archive.writestr(f"{number}.csv", "0" * size_bytes)

    return write


def workbook(rows, shared_text=""):
    """A small file, with this XML as its sheet's rows."""

    def write(path):
        openpyxl.Workbook().save(sound := path.with_suffix(".xlsx"))
        own = {
            "xl/worksheets/sheet1.xml": f"<worksheet><sheetData>{rows}</sheetData></worksheet>",
            "xl/sharedStrings.xml": f"<sst><si><t>{shared_text}</t></si></sst>",
        }
        with zipfile.ZipFile(sound) as parts, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            for name in {*parts.namelist(), *own}:
                archive.writestr(name, own.get(name) or parts.read(name))

    return write


def empty_hdf5(path):
    with h5py.File(path, "w") as file:
        file.attrs["FileFormatVersion"] = 5
        for name, shape in (("Time", (10**9,)), ("Accelerometer", (10**9, 3)), ("Gyroscope", (10**9, 3))):
            file.create_dataset(f"Sensors/1/{name}", shape, "f8", chunks=True)


def sensor(path):
    read_sensor_file(path, rate_hz=100)


CELL, SHARED_CELL = "<c><v>1</v></c>", '<c t="s"><v>0</v></c>'
CORNER = '<row r="1"><c r="A1"><v>1</v></c><c r="XFD1"><v>1</v></c></row>'
CASES = {
    "sensor file's size": (sensor, sparse(2 * 2**30 + 1), "2 GB"),
    "sensor file's rows": (sensor, repeated(SENSOR_HEADER, "0,0,9,0,0,0\n", 4_000_001), "4,000,000"),
    "sensor file's line": (sensor, repeated(SENSOR_HEADER + "0,0,9,0,0,0\n" * 30_000, "0,", 10**7), "line"),
    "HDF5 rows": (sensor, empty_hdf5, "4,000,000"),
    "ZIP's files": (sensor, packed(201, 1), "200"),
    "ZIP's ratio": (sensor, packed(1, 11 * 2**20), "200 times"),
    "table's size": (read_cells, sparse(100 * 2**20 + 1), "100 MB"),
    "table's rows": (read_cells, repeated("a,b\n", "1,2\n", 500_001), "500,000"),
    "table's columns": (read_cells, repeated("a", ",1", 5000), "5,000"),
    "table's cells": (read_cells, repeated("a," * 4000 + "a\n", "1,2\n", 5000), "20,000,000"),
    "sheet's far cell": (
        read_cells,
        workbook(f'{CORNER}<row r="999999"><c r="A999999"><v>1</v></c></row>'),
        "20,000,000",
    ),
    "sheet's far row": (read_cells, workbook(f'{CORNER}<row r="999999">{CELL}</row>'), "20,000,000"),
    "sheet without places": (
        read_cells,
        workbook(f"<row>{CELL * 16_000}</row>" + f"<row>{CELL}</row>" * 20_000),
        "20,000,000",
    ),
    "sheet's repeated text": (
        read_cells,
        workbook(f"<row>{SHARED_CELL * 100}</row>" * 500, "x" * 30_000),
        "100 MB",
    ),
}


def main(folder):
    cap_bytes = psutil.Process().memory_info().vms + SPARE_BYTES
    resource.setrlimit(resource.RLIMIT_AS, (cap_bytes, cap_bytes))
    path = folder / "input"
    for name, (read, write, _) in CASES.items():
        write(path)
        try:
            read(path)
        except InputError as refusal:
            print(f"{name}: {refusal}", flush=True)
    path.unlink()


if __name__ == "__main__":
    main(Path(sys.argv[1]))
