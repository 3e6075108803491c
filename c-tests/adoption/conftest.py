import functools
import os
import shutil
import subprocess
from pathlib import Path

import pytest
from manual import BLOCKS
from releases import LATER, write_tree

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

    def probe(self, command):
        """What the stand-in's probe.c prints, by name."""
        return dict(line.split("=") for line in self.run(command).splitlines())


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


@pytest.fixture(scope="session")
def home(tmp_path_factory):
    """A home folder, in which the manual's first step has installed the library."""
    project = Project(tmp_path_factory.mktemp("home"))
    project.run(
        f"set -e; cd {project.root}\n" + BLOCKS["install"].replace("$HOME", str(project.folder))
    )
    return project.folder


class Doppler(Project):
    """A release of the stand-in, built and installed without us."""

    def __init__(self, folder, release):
        self.folder = folder
        self.prefix = folder / "installed"
        write_tree(release, folder / "doppler")
        self.run("cmake -S doppler -B build && cmake --build build")
        self.run(f"cmake --install build --prefix {self.prefix}")
        self.answers = self.probe("build/src/test_objects")
        assert "ours" not in self.answers.values()
        assert self.answers["library_blob"] == {"0.37.3": "164", LATER: "177"}.get(release, "165")

    def but_ours(self, calls):
        """The same results, with these calls answered by us."""
        return self.answers | dict.fromkeys(calls.split(), "ours")


@pytest.fixture(scope="session")
def plain(tmp_path_factory):
    return functools.cache(lambda release: Doppler(tmp_path_factory.mktemp("plain"), release))
