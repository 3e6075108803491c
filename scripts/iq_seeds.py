"""Writes the files that the fuzz targets start from: iq_seeds.py TOOL FOLDER."""

import io
import json
import subprocess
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
        {"core:sample_start": 12, "core:header_bytes": 2, "core:global_index": 99},
    ],
    "annotations": [{"core:sample_start": 11, "core:sample_count": 5, "x:note": [None]}],
}
SAMPLES = bytes(range(24))


def write_wav_seeds(tool: str, folder: Path) -> None:
    source = folder / "a_100M_48k.cu8"
    source.write_bytes(SAMPLES)
    for name, sample_format in [("a.wav", "ci16_le"), ("b.rf64", "cf32_le")]:
        command = [tool, "convert", str(source), str(folder / name), "--to", sample_format]
        subprocess.run([*command, "--force"], check=True)
    more_chunks = b"kiwi\2\0\0\0..data\4\0\0\0....LIST\4\0\0\0INFO"
    (folder / "c.wav").write_bytes((folder / "a.wav").read_bytes() + more_chunks)


def write_sigmf_seeds(folder: Path) -> None:
    text = json.dumps(METADATA)
    for encoding in ["utf-8", "utf-16"]:
        (folder / f"{encoding}.sigmf-meta").write_text(text, encoding)
    with tarfile.open(folder / "a.sigmf", "w") as archive:
        for name, body in [("a/a.sigmf-meta", text.encode()), ("a/a.dat", SAMPLES)]:
            member = tarfile.TarInfo(name)
            member.size = len(body)
            archive.addfile(member, io.BytesIO(body))


def main() -> None:
    tool, corpus = sys.argv[1], Path(sys.argv[2])
    for reader in ["wav", "sigmf"]:
        (corpus / reader).mkdir(parents=True, exist_ok=True)
    write_wav_seeds(tool, corpus / "wav")
    write_sigmf_seeds(corpus / "sigmf")


if __name__ == "__main__":
    main()
