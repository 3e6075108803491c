"""Gets the recorded doorbell out from beside a strong carrier, with the tool and the two examples.

`make resample-check` runs it under pytest, with the programs and the recordings in the environment.
"""

import os
import subprocess
from pathlib import Path

import numpy as np
import pytest
from check_iq import DOORBELL, TOOL, doorbell_ids, run, validated
from numpy.typing import NDArray

ID = 903989
RATE, OFFSET, APART, STRONGER_DB = 2.4e6, 600e3, 150e3, 28


def doorbell_at(rate: float) -> NDArray[np.complex128]:
    """1.6 s of the doorbell. numpy alone resamples it, so no fault can cancel."""
    bell = (np.fromfile(DOORBELL, np.uint8) - 127.5).view(np.complex128)
    bell = np.pad(bell, (0, 400_000 - len(bell)))
    spectrum, half = np.fft.fft(bell), len(bell) // 2
    zeros = np.zeros(round(len(bell) * rate / 250e3) - len(bell))
    return np.fft.ifft(np.concatenate([spectrum[:half], zeros, spectrum[half:]]))


@pytest.fixture(scope="module")
def crowded(tmp_path_factory: pytest.TempPathFactory) -> Path:
    """The doorbell at +600 kHz, and the carrier."""
    wide = doorbell_at(RATE)
    turns = 2j * np.pi * np.arange(len(wide)) / RATE
    carrier = np.abs(wide).max() * 10 ** (STRONGER_DB / 20) * np.exp(turns * (OFFSET + APART))
    values = (wide * np.exp(turns * OFFSET) + carrier).view(np.float64)
    path = tmp_path_factory.mktemp("crowded") / "crowded_867.7M_2400k.cu8"
    np.round(values * (127 / np.abs(values).max()) + 128).astype(np.uint8).tofile(path)
    return path


@pytest.mark.parametrize("tuning", [["--shift", "-600k"], ["--tune", "868.3M"]])
def test_one_command_gets_the_doorbell_out(
    crowded: Path, tuning: list[str], tmp_path: Path
) -> None:
    out = tmp_path / "bell_868.3M_250k.cu8"
    run(TOOL, "resample", crowded, out, "--out-rate", "250k", "--gain", "26", *tuning)
    assert set(doorbell_ids(out)) == {ID}
    assert out.stat().st_size * 48 == crowded.stat().st_size * 5


def test_one_command_undoes_a_clock_error_dc_and_a_doppler_ramp(tmp_path: Path) -> None:
    """A receiver that is 37 ppm fast hears the doorbell sweep by 60 kHz, across its own DC."""
    ppm, center, doppler, dc = 37, 868.25e6, 30e3, 0.3 - 0.4j
    wide = doorbell_at(RATE * (1 + ppm / 1e6))
    times = np.arange(len(wide)) / (RATE * (1 + ppm / 1e6))
    slope = -2 * doppler / times[-1]
    apart = 868.3e6 - center * (1 + ppm / 1e6)
    turns = (apart + doppler) * times + slope * times**2 / 2
    heard = wide / np.abs(wide).max() * 0.1 * np.exp(2j * np.pi * turns) + dc
    recording, table = tmp_path / "pass_868.25M_2400k.cu8", tmp_path / "pass.csv"
    np.round(heard.view(np.float64) * 128 + 128).astype(np.uint8).tofile(recording)
    table.write_text(f"time,doppler\r\n0,{doppler}\r\n{times[-1]},{-doppler}\r\n")
    out = tmp_path / "bell_868.3M_250k.cf32"
    command = (TOOL, "resample", recording, out, "--out-rate", "250k", "--tune", "868.3M")

    def error_db() -> float:
        both = doorbell_at(250e3), np.fromfile(out, np.complex64)[:400_000]
        # The notch has settled by then, and the ends of the band are not flat.
        sent, got = (np.convolve(x, np.hanning(17))[100_000:-100] for x in both)
        fitted = sent * np.vdot(sent, got).real / np.vdot(sent, sent).real
        return float(20 * np.log10(np.linalg.norm(got - fitted) / np.linalg.norm(got)))

    run(*command, "--ppm", str(ppm), "--remove-dc", "--track", table)
    assert set(doorbell_ids(out)) == {ID}
    assert error_db() < -20
    run(*command, "--force")
    assert ID not in doorbell_ids(out)


def test_one_pipe_gives_eight_doorbells(tmp_path: Path) -> None:
    wide, offsets = doorbell_at(RATE), np.arange(-1050e3, 1051e3, 300e3)
    turns = 2j * np.pi * np.arange(len(wide)) / RATE
    values = (wide * sum(np.exp(turns * offset) for offset in offsets)).view(np.float64)
    codes = np.round(values * (127 / np.abs(values).max()) + 128).astype(np.uint8).tobytes()
    options = "--from cu8 --rate 2.4M --frequency 868M --out-rate 250k --tune 866.95M:869.05M:300k"
    out = tmp_path / "bell_{}Hz_250k.cf32"
    subprocess.run([TOOL, "resample", "-", out, *options.split()], input=codes, check=True)
    assert [set(doorbell_ids(path)) for path in tmp_path.iterdir()] == [{ID}] * 8


def test_a_cic_alone_loses_it(crowded: Path, tmp_path: Path) -> None:
    tuned, out = tmp_path / "tuned_2400k.cf32", tmp_path / "bell_868.3M_240k.cf32"
    run(TOOL, "resample", crowded, tuned, "--shift", "-600k")
    run(TOOL, "decimate", "-R", "10", tuned, out)
    assert ID not in doorbell_ids(out)


def test_the_examples_and_the_tool_give_the_same_bits(crowded: Path, tmp_path: Path) -> None:
    out = tmp_path / "bell.sigmf-meta"
    run(TOOL, "resample", crowded, out, "--out-rate", "250k", "--shift", "-600k", "--to", "cf32_le")
    assert validated(out).get_captures()[0]["core:frequency"] == 868.3e6
    for example in ["C_EXAMPLE", "RUST_EXAMPLE"]:
        with crowded.open("rb") as samples:
            output = subprocess.check_output([os.environ[example]], stdin=samples)
        assert output == out.with_suffix(".sigmf-data").read_bytes()
