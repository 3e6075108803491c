"""The examples in the manual, and the stubs."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

import doppler_ffi

ROOT = Path(__file__).parents[3]


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_examples_run(run_with_doppler, page):
    examples = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)
    assert examples
    run_with_doppler("0.75.0", "-W", "error::RuntimeWarning", "-c", "\n".join(examples))


def test_the_stubs_match(tmp_path):
    command = [sys.executable, "-m", "mypy.stubtest", "doppler_ffi._native"]
    subprocess.run(command, cwd=tmp_path, check=True)


def test_every_public_name_has_a_docstring():
    compat, package = doppler_ffi.compat, doppler_ffi
    for module in package, package.cic, package.fixed, package.pruned, compat.cvt, compat.arith:
        assert all(getattr(module, name).__doc__ for name in module.__all__)
