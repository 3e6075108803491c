"""Exchanges files with doppler's own Writer and Reader.

`make iq-doppler` runs it under pytest, with the tool in DOPPLER_IQ and the wheel on the path.
"""

import importlib
import json
import os
import subprocess
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
import pytest

wfm: Any = importlib.import_module("doppler.wfm")

TOOL = Path(os.environ["DOPPLER_IQ"]).resolve()
TYPES = ["cf32", "cf64", "ci32", "ci16", "ci8", "f32", "f64", "i32", "i16", "i8"]
TUNING = {"fs": 2.4e6, "fc": 433920000.125, "t0": 1700000000.25}
# A few values lie beyond full scale, so the integers reach both rails.
SIGNAL = np.random.default_rng(1).uniform(-1.05, 1.05, 2002).astype(np.float32).view(np.complex64)

every_type = pytest.mark.parametrize("sample_type", TYPES)
both_orders = pytest.mark.parametrize("endian", ["le", "be"])


def run(*arguments: str | Path) -> bytes:
    """The tool's output, which must come without a warning."""
    done = subprocess.run([TOOL, *arguments], capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")
    return done.stdout


def write(path: Path, **options: object) -> Path:
    with wfm.Writer(path, **TUNING, **options) as writer:
        assert writer.write(SIGNAL) == len(SIGNAL)
    return path


def write_container(container: str, folder: Path, sample_type: str, endian: str) -> list[Path]:
    """Returns each name that stands for the recording. doppler's reader takes the first."""
    kind = {"sample_type": sample_type, "endian": endian}
    if container == "raw":
        raw = write(folder / f"a.{sample_type}", **kind)
        return [raw, Path(f"{raw}.sigmf-meta")]
    if container == "sigmf":
        return [write(folder / "a.sigmf-data", file_type="sigmf", **kind), folder / "a.sigmf-meta"]
    if container == "blue":
        return [write(folder / "a.tmp", file_type="blue", **kind)]
    wfm.write_blue_header(folder / "a.hdr", total=len(SIGNAL), **TUNING, **kind)
    return [folder / "a.hdr", write(folder / "a.det", sidecar=False, **kind)]


def assert_both_read_alike(theirs: Path, ours: Path, sample_type: str) -> None:
    is_complex = sample_type.startswith("c")
    with wfm.Reader(theirs) as reader:
        expected, tuning = reader.read(2 * len(SIGNAL)), [reader.fs, reader.fc, reader.t0]
    assert len(expected) == len(SIGNAL)
    values = run("convert", ours, "-", "--to", "cf32_le" if is_complex else "rf32_le")
    assert values == (expected if is_complex else expected.real).tobytes()
    info = json.loads(run("info", "--json", ours))
    start = datetime.fromisoformat(info["start_time"]).timestamp()
    assert [info["rate"], info["frequency"], start] == list(TUNING.values())
    assert tuning == list(TUNING.values())


@every_type
@both_orders
@pytest.mark.parametrize("container", ["raw", "sigmf", "blue", "detached"])
def test_we_read_what_doppler_writes(
    container: str, sample_type: str, endian: str, tmp_path: Path
) -> None:
    names = write_container(container, tmp_path, sample_type, endian)
    for name in names:
        assert_both_read_alike(names[0], name, sample_type)


@every_type
@both_orders
def test_doppler_reads_our_sigmf(sample_type: str, endian: str, tmp_path: Path) -> None:
    [blue] = write_container("blue", tmp_path, sample_type, endian)
    run("convert", blue, tmp_path / "b.sigmf-meta")
    assert_both_read_alike(tmp_path / "b.sigmf-data", blue, sample_type)


@pytest.mark.parametrize("tag", ["FREQ", "RF_FREQ", "CENTER_FREQ", "F_C"])
@pytest.mark.parametrize(("letter", "value"), [*((x, 7050000) for x in "DFLX"), ("A", "7.05e6")])
@both_orders
def test_any_keyword_gives_the_center(
    tag: str, letter: str, value: object, endian: str, tmp_path: Path
) -> None:
    with wfm.Writer(path := tmp_path / "a.blue", fs=1e3, file_type="blue", endian=endian) as writer:
        writer.write(SIGNAL)
        writer.add_keyword("COMMENT", "A", "a test")
        writer.add_keyword(tag, letter, value)
    with wfm.Reader(path) as reader:
        assert json.loads(run("info", "--json", path))["frequency"] == reader.fc == 7.05e6


@every_type
@pytest.mark.parametrize("name", ["a.csv", "a.dat"])
def test_csv_is_refused(name: str, sample_type: str, tmp_path: Path) -> None:
    table = write(tmp_path / name, file_type="csv", sample_type=sample_type)
    for path in [table, Path(f"{table}.sigmf-meta")]:
        done = subprocess.run([TOOL, "info", path], capture_output=True)
        assert done.returncode == 1 and b"CSV" in done.stderr
