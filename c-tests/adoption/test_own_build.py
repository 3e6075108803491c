"""The one option for doppler's own build, on the stand-in."""

import shutil
import sys

import pytest
from manual import BLOCKS
from releases import write_tree

EVERY_CALL = "encoder half_band own_cic library_cic"
CONSUMER = """
cmake_minimum_required(VERSION 3.16)
project(consumer C)
find_package(doppler REQUIRED)
foreach(library doppler_lib doppler_lib_static)
  add_executable(${library} ../doppler/probe.c)
  target_link_libraries(${library} doppler::${library})
endforeach()
"""


def configure(project, home):
    command = BLOCKS["own-build"].split("cmake --build")[0]
    return project.attempt(command.replace("$HOME", str(home)))


def refusal(project, home):
    done = configure(project, home)
    assert done.returncode != 0
    return " ".join(done.stderr.split())


@pytest.mark.parametrize("release", ["0.37.3", "0.38.1", "0.42.0", "0.43.1", "0.75.0"])
def test_the_calls_reach_us(project, home, plain, release):
    write_tree(release, project.folder / "doppler")
    shutil.copytree(home / ".local", project.folder / ".local", symlinks=True)
    log = project.run("set -e\n" + BLOCKS["own-build"].replace("$HOME", str(project.folder)))
    assert f"replaced in doppler {release}: cic f32_to_i16 hbdecim_q15\n" in log
    assert project.run(f"diff -r doppler {plain(release).folder}/doppler") == ""

    everything = plain(release).but_ours(EVERY_CALL)
    for program in ["test_objects", "example_doppler_lib", "example_doppler_lib_static"]:
        assert project.probe(f"build/src/{program}") == everything, program
    load = "import ctypes; ctypes.CDLL('build/src/libextension.so').main()"
    assert project.probe(f'{sys.executable} -c "{load}"') == everything

    # doppler's own headers keep their inline CIC, which must get this release's structs from us.
    with_dopplers_headers = plain(release).but_ours("encoder half_band library_cic")
    expected = everything if release == "0.75.0" else with_dopplers_headers
    assert project.probe("build/src/test_umbrella") == expected

    project.run(
        "mv .local installed && rm -r build installed/*/*doppler?ffi* installed/lib/*/doppler-ffi*"
    )
    project.write("consumer/CMakeLists.txt", CONSUMER)
    project.run(
        "cmake -S consumer -B build -DCMAKE_PREFIX_PATH=$PWD/installed && cmake --build build"
    )
    for library in ["doppler_lib", "doppler_lib_static"]:
        assert project.probe(f"build/{library}") == with_dopplers_headers, library


@pytest.mark.parametrize("release", ["0.37.2", "0.76.0", "1.0.0"])
def test_an_unknown_release_stops_the_build(project, home, release):
    write_tree(release, project.folder / "doppler")
    assert f"'{release}' is an unknown release. It knows 0.37.3 to 0.75" in refusal(project, home)
    # The way out that the message gives.
    log = project.run("cmake -S doppler -B build -UCMAKE_PROJECT_doppler_INCLUDE")
    assert "doppler-ffi" not in log


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("s/uint32_t R,/uint32_t word_bits, R,/", "its CIC is not that of doppler 0.75.0"),
        ("s/doppler_lib_static/doppler_archive/g", "it has no target doppler_lib_static"),
    ],
)
def test_a_changed_tree_under_a_known_number_stops_the_build(project, home, change, message):
    write_tree("0.75.0", project.folder / "doppler")
    project.run(f"find doppler -type f -exec sed -i '{change}' {{}} +")
    assert message in refusal(project, home)
