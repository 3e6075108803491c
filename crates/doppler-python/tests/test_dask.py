"""`resample` on Dask arrays, on a cluster of two worker processes."""

import os
import subprocess
import sys

import dask.array as da
import numpy as np
import pytest
from distributed import Client, LocalCluster

from doppler_ffi import encode, read, resample, write


@pytest.fixture(scope="module", autouse=True)
def client():
    cluster = LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    )
    with cluster, Client(cluster) as client:
        assert len(set(client.run(os.getpid).values()) - {os.getpid()}) == 2
        yield client


def assert_single_run(x, chunks, *rates, **settings):
    lazy = resample(da.from_array(x, chunks), *rates, **settings)
    expected = resample(x, *rates, **settings)
    assert (lazy.shape, lazy.dtype) == (expected.shape, expected.dtype)
    assert lazy.compute().tobytes() == expected.tobytes()
    return lazy


@pytest.mark.parametrize(
    ("rates", "settings"),
    [
        ((2.4e6, 250e3, -600e3), {}),
        ((44100, 48000, 1e3), {"track": [(0, 0), (2, 50)]}),
        ((48000, 8000.123), {"remove_dc": 200, "ppm": 20, "frequency": 1e6}),
        ((1, 1, 0.1), {}),
    ],
)
def test_the_bits_are_a_single_runs(noise, rates, settings):
    lazy = assert_single_run(noise, 7001, *rates, **settings)
    assert lazy.numblocks[0] > 2
    assert np.array_equal(lazy[3000:3100].compute(), resample(noise, *rates, **settings)[3000:3100])


@pytest.mark.parametrize("chunks", [(0, 1, 2, 2000, 0, 5, 2990, 2), 50, 5000])
def test_chunks_shorter_than_the_warm_up(noise, chunks):
    assert_single_run(noise.real[:5000], (chunks,), 10, 1)


@pytest.mark.parametrize("length", [0, 3])
def test_an_array_shorter_than_the_warm_up(noise, length):
    assert_single_run(noise[:length], 1, 10, 1)


@pytest.mark.parametrize("count", [2, 24])
def test_a_sequence_of_shifts(noise, count):
    x, shifts = np.tile(noise, 12), np.linspace(-1e6, 1e6, count)
    assert assert_single_run(x, 50_001, 2.4e6, 48e3, shifts).numblocks[1] > 2
    pairs = encode(x, "cs16").view(np.int16).reshape(-1, 2, 2)
    assert_single_run(pairs, (50_001, 1, 2), 2.4e6, 48e3, shifts, format="cs16", axis=0)
    assert_single_run(x[:0], 1, 2.4e6, 48e3, shifts)


def test_an_empty_array_in_several_chunks():
    assert_single_run(np.zeros(0, "c8"), ((0, 0, 0),), 10, 1)
    assert_single_run(np.zeros((0, 2), "f4"), ((0, 0), (1, 1)), 10, 1, axis=0)
    assert_single_run(np.zeros((0, 90), "f4"), 30, 10, 1)


def test_frames_need_their_axis_and_masks_are_refused():
    with pytest.raises(ValueError, match="axis=0"):
        resample(da.zeros((9000, 2)), 2, 1)
    with pytest.raises(ValueError, match="masked"):
        resample(da.from_array(np.ma.masked_less(np.arange(99.0), 5)), 2, 1).compute()


@pytest.mark.skipif("DASK_ARRAY__QUERY_PLANNING" in os.environ, reason="this is that run")
def test_with_query_planning():
    tests = [__file__, "-k", "not masks and not query_planning"]
    env = os.environ | {"DASK_ARRAY__QUERY_PLANNING": "True"}
    subprocess.run([sys.executable, "-m", "pytest", *tests], env=env, check=True)


def test_channels_and_formats(noise):
    assert_single_run(noise.reshape(-1, 3), (4001, 2), 5, 2, axis=0)
    for format in "cu8", "cs12", "ci24_le":
        assert_single_run(encode(noise, format), 30_001, 5, 2, format=format)
    pairs = encode(noise, "cs16").view(np.int16).reshape(-1, 2)
    assert_single_run(pairs, (20_001, 1), 5, 2, format="cs16")
    assert_single_run(pairs.reshape(-1, 3, 2), (5001, 2, 1), 5, 2, format="cs16", axis=0)
    assert_single_run(pairs, (20_001, 2), 5, 2, axis=0)


@pytest.mark.parametrize("channels", [1, 2])
def test_workers_read_their_own_parts(noise, tmp_path, monkeypatch, channels):
    monkeypatch.chdir(tmp_path)
    encode(noise, "cs12").tofile("in.bin")
    options = {"format": "cs12", "channels": channels, "start": 1001, "rate": 5e3}
    whole, lazy = read("in.bin", **options).samples, read("in.bin", **options, chunks=7001).samples
    assert lazy.numblocks[-1] > 2
    for part in slice(None), slice(7000, 9000, 3), slice(9000, 5, -2), 7005, slice(0):
        index = (slice(None),) * (channels - 1) + (part,)
        assert np.array_equal(lazy[index].compute(), whole[index])
    write("out.sigmf-meta", resample(lazy, 5e3, 2e3, 300), 2e3)
    assert np.array_equal(read("out.sigmf-meta").samples, resample(whole, 5e3, 2e3, 300))
    os.truncate("in.bin", 60_000)
    with pytest.raises(ValueError, match="in.bin"):
        lazy.compute()


def test_it_is_lazy():
    def fail(block):
        raise ZeroDivisionError

    x = da.zeros(10**11, chunks=10**8, dtype="c8").map_blocks(fail, meta=np.zeros(0, "c8"))
    assert resample(x, 10, 1).shape == (10**10,)
    with pytest.raises(TypeError, match="int64"):
        resample(da.arange(9), 2, 1)
