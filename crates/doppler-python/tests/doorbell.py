"""Gets the recorded doorbell out from beside a strong carrier, on a cluster, for rtl_433."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
from distributed import Client, LocalCluster

import doppler_ffi

CENTRE = 867.7e6


def ids_at(frequency):
    crowded = doppler_ffi.read("crowded.sigmf-meta", chunks=500_000)
    tuning = {"tune": frequency, "frequency": crowded.frequency}
    lazy = doppler_ffi.resample(crowded.samples, crowded.rate, 250e3, **tuning)
    assert lazy.npartitions > 2
    name = f"bell_{frequency / 1e6}M_250k.cf32"
    doppler_ffi.write(name, lazy, 250e3, frequency=frequency)

    # The command that pip brought gives the same bits in a single run.
    flags = f"crowded.sigmf-meta - --to cf32 --out-rate 250k --tune {frequency}".split()
    command = Path(sys.prefix, "bin/doppler-iq")
    assert subprocess.check_output([command, "resample", *flags]) == Path(name).read_bytes()

    lines = subprocess.check_output(["rtl_433", "-c", "0", "-F", "json", "-r", name])
    return {json.loads(line)["id"] for line in lines.splitlines()}


def main():
    assert not shutil.which("cargo") and not shutil.which("rustc")
    assert Path(doppler_ffi.__file__).is_relative_to(sys.prefix)
    bell = doppler_ffi.read(sys.argv[1], center=127.5)
    assert (bell.rate, bell.frequency) == (250e3, 868.3e6)

    # numpy raises the rate, so that no fault of ours can cancel. The doorbell was recorded so loud
    # that it clipped, and rtl_433 clips floats at 1, so it is put in 3 dB down.
    spectrum = np.fft.fft(bell.samples, 400_000) * 0.7
    wide = np.fft.ifft(np.insert(spectrum, 200_000, np.zeros(3_440_000))) * 9.6
    turns = 2j * np.pi * np.arange(len(wide)) / 2.4e6
    crowded = wide * np.exp(turns * 600e3) + 18 * np.exp(turns * 750e3)
    doppler_ffi.write("crowded.sigmf-meta", crowded.astype(np.complex64), 2.4e6, frequency=CENTRE)

    cluster = LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    )
    with cluster, Client(cluster) as client:
        assert len(set(client.run(os.getpid).values()) - {os.getpid()}) == 2
        assert ids_at(CENTRE + 600e3) == {903989}
        assert not ids_at(CENTRE - 600e3)
    print("rtl_433 decoded the doorbell")


if __name__ == "__main__":
    main()
