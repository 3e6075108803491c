"""`read` and `write`, against the tool and against sigmf-python."""

import json
import os
import pickle
import signal
import subprocess
import threading
from datetime import datetime, timedelta, timezone

import numpy as np
import pytest
import sigmf

from doppler_ffi import Reader, Writer, decode, encode, read, write

TIME = datetime(2024, 2, 29, 12, 0, 1, 250000, timezone.utc)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def tool(line):
    subprocess.run([os.environ["DOPPLER_IQ"], *line.split()], check=True, capture_output=True)


@pytest.fixture
def annotated(tmp_path, noise):
    """A recording with a retune and an annotation, and its samples."""
    codes = encode(noise, "ci16_le")
    codes.tofile("in.sigmf-data")
    meta = {
        "global": {"core:datatype": "ci16_le", "core:sample_rate": 1e4, "core:version": "1.2.0"},
        "captures": [
            {
                "core:sample_start": 0,
                "core:frequency": 1e8,
                "core:datetime": "2024-02-29T12:00:01.25Z",
            },
            {"core:sample_start": 20000, "core:frequency": 2e8},
        ],
        "annotations": [
            {"core:sample_start": 15000, "core:sample_count": 10, "core:label": "bell"}
        ],
    }
    (tmp_path / "in.sigmf-meta").write_text(json.dumps(meta))
    return tmp_path / "in.sigmf-meta", codes.view("<i2").astype("f4").view("c8") / 32768


def test_samples_and_facts(annotated):
    path, samples = annotated
    for recording in read(path), pickle.loads(pickle.dumps(read(str(path)))):
        assert recording.samples.dtype == np.complex64
        assert np.array_equal(recording.samples, samples)
        assert (recording.rate, recording.frequency, recording.start_time) == (1e4, 1e8, TIME)
        assert (recording.format, recording.retunes) == ("ci16_le", [(20000, 2e8)])
        assert recording.annotations[0]["core:label"] == "bell"
    assert read(path, dtype=complex).samples.dtype == np.complex128


@pytest.mark.parametrize("start", [10000, np.int64(10000), "1s", timedelta(seconds=1)])
def test_a_part(annotated, start):
    part = read(annotated[0], start=start, duration="1500ms")
    assert np.array_equal(part.samples, annotated[1][10000:25000])
    assert (part.start_time, part.retunes) == (TIME + timedelta(seconds=1), [(10000, 2e8)])
    assert part.annotations[0]["core:sample_start"] == 5000


@pytest.mark.skipif(os.name == "nt", reason="the file would not be sparse")
def test_a_part_of_a_terabyte():
    with open("huge.cs8", "wb") as file:
        file.seek(1 << 40)
        file.write(bytes([64, 192]))
    assert read("huge.cs8", start=(1 << 39) - 1).samples.tolist() == [0, 0.5 - 0.5j]
    assert read("huge.cs8", duration=3).samples.shape == (3,)
    assert read("huge.cs8", chunks=1 << 30).samples.shape == ((1 << 39) + 1,)


def test_the_tools_input_options(tmp_path, rng):
    data = rng.bytes(4005)
    (tmp_path / "raw.bin").write_bytes(data)
    options = {"format": "cu8", "center": (127.5, 126), "full_scale": 100, "swap_iq": True}
    recording = read(
        "raw.bin", **options, channels=2, skip_bytes=5, rate=8e3, frequency=7e6, start_time=TIME
    )
    assert (recording.rate, recording.frequency, recording.start_time) == (8e3, 7e6, TIME)
    tool(
        "convert raw.bin out.cf32 --from cu8 --center 127.5,126 --full-scale 100 --swap-iq "
        "--channels 2 --skip-bytes 5"
    )
    assert np.array_equal(recording.samples, np.fromfile("out.cf32", "c8").reshape(-1, 2).T)


def test_blocks(annotated):
    with Reader(annotated[0]) as reader:
        assert (reader.rate, reader.length) == (1e4, 60000)
        blocks = [reader.read(5), *reader.blocks(7000), reader.read()]
    assert [len(block) for block in blocks] == [5, *[7000] * 8, 3995, 0]
    assert np.array_equal(np.concatenate(blocks), annotated[1])
    with Reader(annotated[0]) as reader:
        pass
    with pytest.raises(ValueError, match="closed"):
        reader.read()


@pytest.mark.skipif(os.name == "nt", reason="it needs a FIFO")
def test_a_pipe_is_read_and_ctrl_c_ends_a_wait_on_one(tmp_path, rng):
    data, path = rng.bytes(300_000), tmp_path / "live.cu8"
    os.mkfifo(path)
    threading.Thread(target=path.write_bytes, args=[data]).start()
    assert np.array_equal(read(path).samples, decode(data, "cu8"))

    with open(path, "r+b", buffering=0) as stalled:
        stalled.write(data[:9000])
        with pytest.raises(KeyboardInterrupt):
            threading.Timer(0.3, os.kill, [os.getpid(), signal.SIGINT]).start()
            read(path)


def test_damage_and_mistakes(tmp_path, noise):
    (tmp_path / "cut.cs16").write_bytes(bytes(7))
    with pytest.warns(RuntimeWarning, match="cut.cs16") as caught:
        assert len(read("cut.cs16").samples) == 1
    assert caught[0].filename == __file__
    with pytest.raises(FileNotFoundError, match="absent.cu8"):
        read("absent.cu8")
    (tmp_path / "raw.bin").write_bytes(bytes(8))
    with pytest.raises(ValueError, match="`format`"):
        read("raw.bin")
    with pytest.raises(TypeError, match='"1.5s"'):
        read("cut.cs16", start=1.5)
    with pytest.raises(TypeError, match="complex64"):
        read("raw.bin", format="cu8", dtype="f4")
    with pytest.raises(ValueError, match="time zone"):
        read("cut.cs16", start_time=datetime(2024, 1, 1))
    write("hashed.sigmf-meta", noise, 1e3)
    with open("hashed.sigmf-data", "r+b") as file:
        file.write(b"junk")
    with pytest.raises(ValueError, match="sha512"):
        read("hashed.sigmf-meta")


def files_in(folder):
    files = {path.name: path.read_bytes() for path in folder.iterdir()}
    assert files
    return files


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize(
    ("name", "flags", "options"),
    [
        ("out.sigmf-meta", "", {}),
        ("out.sigmf-meta", "--to ci16_le --dither=3", {"format": "ci16_le", "dither": 3}),
        ("out.wav", "", {}),
        ("out.npy", "", {}),
        ("out.sdriq", "--to ci16_le", {"format": "ci16_le"}),
        ("out.cu8", "--round floor --out-center 127.4", {"rounding": "floor", "center": 127.4}),
    ],
)
def test_the_files_are_the_tools(tmp_path, noise, name, flags, options):
    noise.tofile("in.cf32")
    os.mkdir("ours"), os.mkdir("tools")
    tool(
        f"convert in.cf32 tools/{name} --rate 48k --frequency 7M --start-time 1709208001.25 {flags}"
    )
    write(f"ours/{name}", noise, 48e3, frequency=7e6, start_time=TIME, **options)
    assert files_in(tmp_path / "ours") == files_in(tmp_path / "tools")


def test_a_recording_is_written_with_its_annotations(tmp_path, annotated):
    os.mkdir("ours"), os.mkdir("tools")
    tool("convert in.sigmf-meta tools/out.sigmf-meta --to cf32_le --start 1s")
    write("ours/out.sigmf-meta", read(annotated[0], start="1s"))
    assert files_in(tmp_path / "ours") == files_in(tmp_path / "tools")
    theirs = sigmf.fromfile("ours/out.sigmf-meta")
    assert np.array_equal(theirs.read_samples(), annotated[1][10000:])
    assert theirs.get_annotations()[0]["core:label"] == "bell"


def test_channels_in_blocks(noise):
    frames = noise.reshape(-1, 3)
    with pytest.raises(ValueError, match="axis=0"):
        write("out.sigmf-meta", frames, 1e3)
    with Writer("out.sigmf-meta", 1e3, axis=0) as writer:
        for block in [], frames[:1], frames[1:].astype(">c8"):
            writer.write(block)
        with pytest.raises(ValueError, match="channels"):
            writer.write(noise)
        with pytest.raises(TypeError, match="began with complex64"):
            writer.write(frames.real)
    assert np.array_equal(read("out.sigmf-meta").samples, frames.T)


def test_a_writer_that_is_never_closed_keeps_its_samples(noise):
    Writer("out.cf32").write(noise)
    assert np.array_equal(read("out.cf32").samples, noise)


def test_nothing_is_lost_in_silence(noise):
    with pytest.warns(RuntimeWarning, match="clip"):
        write("out.cs8", noise * 9)
    with pytest.raises((ValueError, FileExistsError), match="`force`"):
        write("out.cs8", noise)
    write("out.cs8", noise[:5], force=True)
    with pytest.raises(ZeroDivisionError), Writer("out.cs8", force=True) as writer:
        writer.write(noise)
        raise ZeroDivisionError
    assert os.listdir() == ["out.cs8"]
    assert os.path.getsize("out.cs8") == 10
