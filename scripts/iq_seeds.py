"""Writes the files that the fuzz targets start from: iq_seeds.py FOLDER."""

import gzip
import io
import json
import struct
import sys
import tarfile
from pathlib import Path

METADATA = {
    "global": {
        "core:datatype": "cu8",
        "core:version": "1.2.0",
        "core:sample_rate": 2.4e6,
        "core:num_channels": 2,
        "core:offset": 10,
        "core:trailing_bytes": 1,
        "core:dataset": "a.dat",
        "core:extensions": [{"name": "x", "version": "1.0.0", "optional": True}],
        "core:geolocation": {"type": "Point", "coordinates": [1, 2]},
    },
    "captures": [
        {"core:sample_start": 10, "core:header_bytes": 2, "core:frequency": 1e8},
        {"core:sample_start": 11, "core:datetime": "2024-01-31T12:00:00Z", "core:length": 1},
        {"core:sample_start": 12, "core:header_bytes": 2, "core:global_index": 99},
    ],
    "annotations": [
        {
            "core:sample_start": 11,
            "core:sample_count": 5,
            "core:freq_lower_edge": 1e8,
            "x:a": [None],
        }
    ],
}
SAMPLES = bytes(range(24))
TESTS = Path(__file__).parent.parent / "crates/doppler-recordings/tests"


def wav_seeds() -> list[bytes]:
    stored = TESTS.parent.parent / "doppler-iq/tests/released/stored"
    files = [(stored / name).read_bytes() for name in ["mono.wav", "narrow.wav", "words.rf64"]]
    more_chunks = b"kiwi\2\0\0\0..data\4\0\0\0....LIST\4\0\0\0INFO"
    return [*files, files[1] + more_chunks, files[1] + b"TAG".ljust(128)]


def tar_seed() -> bytes:
    file = io.BytesIO()
    with tarfile.open(fileobj=file, mode="w") as archive:
        for name, body in [("a/a.sigmf-meta", json.dumps(METADATA).encode()), ("a/a.dat", SAMPLES)]:
            member = tarfile.TarInfo(name)
            member.size = len(body)
            archive.addfile(member, io.BytesIO(body))
    return file.getvalue()


def seeds() -> dict[str, list[bytes]]:
    text, wrapped = json.dumps(METADATA), json.dumps({"_metadata": METADATA, "a": float("nan")})
    archives = [path.read_bytes() for path in (TESTS / "archives").iterdir()]
    sparse = [gzip.decompress(path.read_bytes()) for path in (TESTS / "seeds").glob("*.gz")]
    return {
        "archive": [*archives, gzip.compress(tar_seed()), *sparse],
        "blue": [(TESTS / "seeds/tiny.blue").read_bytes()],
        "gnuradio": [(TESTS / "seeds/tiny.gnuradio").read_bytes()],
        "name": [
            b"g001_433.92M_250k.sr2.4M.cu8",
            b"gqrx_20240131_120000_100000000_1800000_fc.raw",
            b"RTL-SDR-20240131_120000-433_92MHz-2_048MSps-2MHz.complex16s",
            b"2024-01-31_12-00-00_6000000SPS_1701300000Hz.s16",
        ],
        "npy": [(TESTS / "seeds/tiny.npy").read_bytes()],
        "portapack": [b"sample_rate=500000\r\ncenter_frequency=433920000\r\n"],
        "sdriq": [struct.pack("<IQQII", 48000, 433920000, 1706702400250, 24, 0)],
        "sigmf": [text.encode(), text.encode("utf-16"), wrapped.encode(), tar_seed()],
        "track": [
            b"ISS 437.8 MHz\n# time_ms doppler_kHz\n0 1.5\n1e3 -2\n",
            b"Name;UTC;Doppler shift (Hz)\r\nISS;2024-01-31 12:00:00;1.200,5\r\n",
        ],
        "wav": wav_seeds(),
        "wav_stream": wav_seeds(),
    }


def main() -> None:
    for reader, files in seeds().items():
        folder = Path(sys.argv[1], reader)
        folder.mkdir(parents=True, exist_ok=True)
        for at, seed in enumerate(files):
            (folder / f"seed{at}").write_bytes(seed)


if __name__ == "__main__":
    main()
