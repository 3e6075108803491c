"""The stand-in for doppler, made to look like a given release."""

import re
import shutil
from pathlib import Path

STANDIN = Path(__file__).parent / "standin"
LATER = "0.87.0"


def write_tree(release: str, tree: Path) -> None:
    minor = int(release.split(".")[1])
    shutil.copytree(STANDIN, tree)
    for path in [tree / "CMakeLists.txt", *tree.rglob("*.[ch]")]:
        text = path.read_text().replace("VERSION 0.37.3", f"VERSION {release}")
        text = text.replace("STANDIN_RELEASE 37", f"STANDIN_RELEASE {minor}")
        if minor >= 58 and path.suffix != ".txt":
            text = re.sub(r"\b(adc|cic|f32_to_i16|hbdecim_q15)_(?!core)", r"dp_\g<0>", text)
            text = re.sub(r"\b\w+_CORE_H", r"DP_\g<0>", text)
            text = text.replace('#include "', '#include "doppler/')
        path.write_text(text)
    if minor >= 58:
        (tree / "inc").rename(tree / "doppler")
        (tree / "inc").mkdir()
        (tree / "doppler").rename(tree / "inc/doppler")
