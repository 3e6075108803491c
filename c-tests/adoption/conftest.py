import os
import shutil
import subprocess
from pathlib import Path

import pytest

HERE = Path(__file__).parent
CC = "cc -std=c99 -O2 -Wall -Wextra -Wpedantic -Werror"


class Project:
    """A folder outside the checkout, with the user's program and the stand-in for doppler."""

    root = HERE.parent.parent
    lib = Path(os.environ["DOPPLER_FFI_LIBRARY"]).parent

    def __init__(self, folder):
        self.folder = folder
        shutil.copytree(HERE / "standin", folder, dirs_exist_ok=True)
        shutil.copy(HERE / "app.c", folder)

    def attempt(self, command):
        command = command.replace("$CC", CC)
        return subprocess.run(command, shell=True, cwd=self.folder, capture_output=True, text=True)

    def run(self, command):
        done = self.attempt(command)
        assert done.returncode == 0, f"{command}\n{done.stdout}{done.stderr}"
        return done.stdout.strip()

    def write(self, name, text):
        (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
        (self.folder / name).write_text(text)


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path)


@pytest.fixture(scope="session")
def ours(tmp_path_factory):
    """What the program must print on our library: doppler's hash, under our name."""
    project = Project(tmp_path_factory.mktemp("doppler"))
    name, digest = project.run("$CC -Iinc app.c src/*.c -lm -o app && ./app").split()
    assert name == "doppler"
    return f"ours {digest}"
