"""Checks doppler-iq on real recordings against rtl_433, sox, tar and the sigmf package.

`make iq-check` runs it under pytest, with the tool in DOPPLER_IQ and the recordings in CAPTURES.
"""

import hashlib
import importlib
import json
import os
import subprocess
from pathlib import Path
from typing import Any

import numpy as np
import pytest

# The package has no type annotations.
sigmf: Any = importlib.import_module("sigmf")

TOOL = Path(os.environ["DOPPLER_IQ"]).resolve()
CAPTURES = Path(os.environ["CAPTURES"]).resolve()
FSK = CAPTURES / "fsk-example.sr21M.fc32"
DOORBELL = CAPTURES / "g001_868.3M_250k.cu8"
MODE_S = CAPTURES / "modes1.bin"
LOGO = CAPTURES / "sigmf_logo.sigmf-meta"

# The sigmf package only warns of undeclared extensions and of annotations beyond the data.
pytestmark = pytest.mark.filterwarnings("error")


def run(*command: str | Path) -> bytes:
    return subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout


def info(*arguments: str | Path) -> Any:
    return json.loads(run(TOOL, "info", "--json", *arguments))


def doorbell_ids(path: Path) -> list[int]:
    messages = run("rtl_433", "-c", "0", "-F", "json", "-r", path).splitlines()
    return [json.loads(message)["id"] for message in messages]


def validated(path: Path) -> Any:
    """Loading checks the hash. It also fills in defaults, so the JSON is validated as written."""
    importlib.import_module("sigmf.validate").validate(json.loads(path.read_text()))
    return sigmf.fromfile(str(path))


@pytest.mark.parametrize(
    ("arguments", "facts"),
    [
        ([FSK], ["cf32_le", 1, 196864, 21e6, None]),
        ([DOORBELL], ["cu8", 1, 393216, 250e3, 868.3e6]),
        ([MODE_S, "--from", "cu8", "--rate", "2M"], ["cu8", 1, 356868, 2e6, None]),
        ([LOGO], ["ri16_le", 2, 288000, 48e3, None]),
    ],
)
def test_recording_opens(arguments: list[str | Path], facts: list[object], tmp_path: Path) -> None:
    found = info(*arguments)
    assert [found[key] for key in ["format", "channels", "samples", "rate", "frequency"]] == facts
    assert not any("looks" in hint for hint in found["hints"])
    for kind in ["spectrum", "spectrogram"]:
        run(TOOL, "plot", kind, *arguments, tmp_path / f"{kind}.png")
        assert (tmp_path / f"{kind}.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("path", [DOORBELL, MODE_S])
def test_levels_agree_with_numpy_and_the_wrong_sign_is_noticed(path: Path, tmp_path: Path) -> None:
    codes, found = np.fromfile(path, np.uint8), info(path, "--from", "cu8")
    assert found["dc"] == pytest.approx((codes.reshape(-1, 2).mean(axis=0) - 128) / 128)
    assert found["clipped_share"] == pytest.approx(np.isin(codes, [0, 255]).mean())
    assert info(path, "--from", "ci8")["hints"] == ["this looks unsigned: try --from cu8"]
    (codes ^ 0x80).tofile(signed := tmp_path / "signed.cu8")
    assert info(signed)["hints"] == ["this looks signed: try --from ci8"]


@pytest.mark.parametrize("arguments", [[FSK, "--full-scale", "0.1"], [LOGO, "--from", "cs16"]])
def test_quiet_and_slow_signed_captures_are_noticed(
    arguments: list[str | Path], tmp_path: Path
) -> None:
    run(TOOL, "convert", *arguments, signed := tmp_path / "a.cs8")
    assert info(signed, "--from", "cu8")["hints"] == ["this looks signed: try --from ci8"]
    assert not any("looks" in hint for hint in info(signed)["hints"])


@pytest.mark.parametrize("extension", [".cs8", ".cs16", ".cf32"])
@pytest.mark.parametrize(("options", "expected"), [([], 903989), (["--swap-iq"], 144586)])
def test_rtl_433_decodes_the_doorbell(
    extension: str, options: list[str], expected: int, tmp_path: Path
) -> None:
    converted = tmp_path / DOORBELL.with_suffix(extension).name
    run(TOOL, "convert", DOORBELL, converted, *options)
    assert doorbell_ids(converted) == [expected]


def test_doppler_gives_the_bits_recorded_from_it() -> None:
    codes = run(TOOL, "decimate", "-R", "16", "--doppler", "0.37.3", "--to", "cu16_le", FSK, "-")
    recorded = "5be91ddf680fcd5a025dbb48accc7f8bc2dc51fa56950795cc5128b35ef40de9"
    assert hashlib.sha256(codes).hexdigest() == recorded


@pytest.mark.parametrize("datatype", ["cu8", "ci8", "ci16_be", "cu16_le", "ci32_le", "cf32_le"])
def test_sigmf_reads_our_samples(datatype: str, tmp_path: Path) -> None:
    run(TOOL, "convert", DOORBELL, tmp_path / "a.sigmf-meta", "--to", datatype)
    recording = validated(tmp_path / "a.sigmf-meta")
    expected = (np.fromfile(DOORBELL, np.uint8).astype(np.float32) - 128) / 128
    assert np.array_equal(recording.read_samples(), expected.view(np.complex64))
    assert recording.get_global_field("core:sample_rate") == 250e3
    assert recording.get_captures()[0]["core:frequency"] == 868.3e6


def test_the_decimated_logo_is_valid_and_right(tmp_path: Path) -> None:
    ratio = 7
    run(TOOL, "decimate", "-R", str(ratio), LOGO, tmp_path / "a.sigmf-meta", "--to", "rf32_le")
    original, decimated = validated(LOGO), validated(tmp_path / "a.sigmf-meta")
    expected = original.read_samples().astype(np.float64).T
    for _ in range(4):
        expected = [np.convolve(x, np.ones(ratio) / ratio)[: len(x)] for x in expected]
    assert np.allclose(
        decimated.read_samples(), np.transpose(expected)[ratio - 1 :: ratio], rtol=0, atol=1e-7
    )
    assert decimated.get_global_field("core:author") == original.get_global_field("core:author")
    assert [note["core:sample_start"] for note in decimated.get_annotations()] == [
        note["core:sample_start"] // ratio for note in original.get_annotations()
    ]


def test_sloppy_metadata_comes_out_valid(tmp_path: Path) -> None:
    sloppy = {
        "global": {"core:datatype": "CI16", "core:extensions": {"x": "1"}, "core:hw": None},
        "annotations": [{"core:sample_start": 1.0, "core:label": 5}, {"core:sample_start": 0}],
        "notes": "windy",
    }
    (tmp_path / "a.sigmf-meta").write_text(json.dumps(sloppy))
    (tmp_path / "a.sigmf-data").write_bytes(bytes(8))
    run(TOOL, "convert", tmp_path / "a.sigmf-meta", tmp_path / "b.sigmf-meta")
    assert validated(tmp_path / "b.sigmf-meta").get_global_field("doppler-iq:notes") == "windy"


@pytest.mark.parametrize("extension", [".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip"])
def test_we_read_the_archives_of_sigmf(extension: str, tmp_path: Path) -> None:
    archive = tmp_path / f"logo{extension}"
    validated(LOGO).tofile(str(archive))
    assert run(TOOL, "convert", archive, "-") == LOGO.with_suffix(".sigmf-data").read_bytes()


@pytest.mark.parametrize(
    "packer",
    [
        "bsdtar -cf -",
        "bsdtar -czf -",
        "bsdtar -cJf -",
        "bsdtar --format zip -cf -",
        "tar -Sczf -",
        "tar --format posix -Scf -",
    ],
)
def test_we_read_a_sparse_recording_as_tar_packs_it(packer: str, tmp_path: Path) -> None:
    (tmp_path / "a.sigmf-meta").write_text(json.dumps({"global": {"core:datatype": "cu8"}}))
    with (data := tmp_path / "a.sigmf-data").open("wb") as file:
        for piece in range(1, 40):
            file.seek(piece << 16)
            file.write(bytes([piece]) * 5000)
        file.truncate(3_000_000)
    command = [*packer.split(), "./a.sigmf-data", "a.sigmf-meta"]
    (tmp_path / "packed").write_bytes(subprocess.check_output(command, cwd=tmp_path))
    assert run(TOOL, "convert", tmp_path / "packed", "-") == data.read_bytes()


def test_a_part_of_the_logo_is_valid_and_right(tmp_path: Path) -> None:
    run(TOOL, "convert", LOGO, tmp_path / "a.sigmf-meta", "--start", "1.5s", "--duration", "3s")
    part = validated(tmp_path / "a.sigmf-meta")
    assert np.array_equal(part.read_samples(), validated(LOGO).read_samples(72000, 144000))
    assert part.get_captures()[0]["core:datetime"] == "2021-06-18T23:17:52.663959Z"
    spans = [(a["core:sample_start"], a["core:sample_count"]) for a in part.get_annotations()]
    assert spans == [(0, 114000), (114000, 30000)]


@pytest.mark.parametrize("name", ["a.wav", "a.rf64"])
@pytest.mark.parametrize("sample_format", ["cu8", "ci16_le", "ci24_le", "ci32_le", "cf32_le"])
def test_sox_reads_our_wav(name: str, sample_format: str, tmp_path: Path) -> None:
    run(TOOL, "convert", DOORBELL, tmp_path / name, "--to", sample_format)
    codes = run("sox", "-D", "-t", "wav", tmp_path / name, "-t", "u8", "-")
    assert codes == DOORBELL.read_bytes()


@pytest.mark.parametrize("encoding", ["-b8", "-b16", "-b24", "-b32", "-efloat"])
def test_we_read_the_wav_of_sox(encoding: str, tmp_path: Path) -> None:
    run("sox", "-D", "-t", "u8", "-c2", "-r250000", DOORBELL, encoding, tmp_path / "a.wav")
    assert run(TOOL, "convert", tmp_path / "a.wav", "-", "--to", "cu8") == DOORBELL.read_bytes()


def test_we_read_the_wav_that_sox_pipes() -> None:
    codes = DOORBELL.read_bytes()
    sox = ["sox", "-D", "-t", "u8", "-c2", "-r250000", "-", "-b16", "-t", "wav", "-"]
    wav = subprocess.check_output(sox, input=codes)
    assert subprocess.check_output([TOOL, "convert", "-", "-", "--to", "cu8"], input=wav) == codes


@pytest.mark.parametrize("name", ["a.sigmf-meta", "a.wav"])
def test_the_loud_doorbell_does_not_clip_with_no_settings(name: str, tmp_path: Path) -> None:
    run(TOOL, "resample", DOORBELL, tmp_path / name, "--out-rate", "200k")
    floats = run(TOOL, "resample", DOORBELL, "-", "--out-rate", "200k", "--to", "cf32_le")
    assert np.frombuffer(floats, "<f4").max() > 1
    assert run(TOOL, "convert", tmp_path / name, "-") == floats


@pytest.mark.parametrize("name", ["inline.dat", "detached.dat"])
def test_the_files_of_gnu_radio_are_read(name: str, tmp_path: Path) -> None:
    run(TOOL, "convert", CAPTURES / "gnuradio" / name, tmp_path / "a.sigmf-meta")
    recording, k = validated(tmp_path / "a.sigmf-meta"), np.arange(600)
    assert np.array_equal(recording.read_samples(), (k % 97 - 48) / 128 + 1j * (k % 89 - 44) / 256)
    assert recording.get_global_field("core:sample_rate") == 32000
    first, *later = recording.get_captures()
    assert first["core:datetime"] == "2023-11-14T22:13:20.25Z"
    assert first["core:frequency"] == 433.92e6
    retune = {"core:sample_start": 400, "core:frequency": 434e6}
    assert later == ([retune] if name == "inline.dat" else [])


@pytest.mark.parametrize("dtype", ["<c8", ">c16", "<f4", "<i2", "u1"])
@pytest.mark.parametrize("shape", [(60,), (30, 2), (20, 3)])
def test_numpy_gets_its_own_array_back(dtype: str, shape: tuple[int, ...], tmp_path: Path) -> None:
    array, ours, theirs = np.arange(60).astype(dtype), tmp_path / "a.npy", tmp_path / "b.npy"
    np.save(theirs, array.reshape(shape))
    run(TOOL, "convert", theirs, ours, "--to", info(theirs)["format"])
    assert np.load(ours).tobytes() == array.tobytes()
    is_paired = dtype == "<f4" and shape == (30, 2)
    assert np.load(ours).shape == ((30,) if is_paired else shape)
