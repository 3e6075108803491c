"""The one option for doppler's own build, on the stand-in."""

import itertools
import re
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
    ("release", "change", "message"),
    [
        (
            "0.75.0",
            "s/uint32_t R,/uint32_t word_bits, R,/",
            "its cic is not that of doppler 0.75.0",
        ),
        ("0.75.0", "s/? 2u : 1u/? 3u : 1u/", "blob of its cic is not"),
        ("0.43.1", "s/? 2u : 1u/? 1u : 1u/", "blob of its cic is not"),
        ("0.37.3", "s/? 2u : 1u/? 2u : 2u/", "blob of its cic is not"),
        ("0.75.0", "s/R, phase, shift/R, shift, phase/", "its cic is not"),
        ("0.75.0", "s/uint8_t clipped;/uint8_t clipped, mode;/", "its cic is not"),
        ("0.75.0", "s/  float scale;/  int32_t scale;/", "its f32_to_i16 is not"),
        ("0.75.0", "s/cap, mask/capacity, mask/", "its hbdecim_q15 is not"),
        ("0.75.0", "s/bytes, _pad/bytes, _pad, crc/", "its dp_state is not"),
        ("0.75.0", "s/doppler_lib_static/doppler_archive/g", "it has no target doppler_lib_static"),
    ],
)
def test_a_changed_tree_under_a_known_number_stops(project, home, release, change, message):
    write_tree(release, project.folder / "doppler")
    project.run(f"find doppler -type f -exec sed -i '{change}' {{}} +")
    assert message in refusal(project, home)


def test_every_module_is_checked(project, home):
    """Our own headers play doppler's, for the modules that the stand-in lacks."""
    tree = project.folder / "doppler"
    write_tree("0.75.0", tree)
    headers = []
    with (tree / "CMakeLists.txt").open("a") as lists:
        for ours in sorted(project.root.glob("include/doppler/*/*_core.h")):
            module = ours.parent.name
            headers.append(tree / "inc/doppler" / module / ours.name)
            if not headers[-1].exists():
                shutil.copytree(ours.parent, headers[-1].parent)
                lists.write(f"add_library({module}_core OBJECT probe.c)\n")
    assert configure(project, home).returncode == 0

    changes = [
        (r"\n} (\w+_state_t;)", r"char added; } \1"),
        (r"(define \w+_STATE_VERSION) ", r"\1 1 + "),
        (r"(define \w+_STATE_MAGIC) ", r"\1 1 + "),
    ]
    refused = 0
    for header, change in itertools.product(headers, changes):
        text = header.read_text()
        if (changed := re.sub(*change, text)) != text:
            header.write_text(changed)
            assert f"its {header.parent.name} is not" in refusal(project, home)
            header.write_text(text)
            refused += 1
    # 18 modules have a struct, and 11 a blob.
    assert refused == 18 + 2 * 11


def test_an_update_of_a_built_tree_is_checked(project, home):
    write_tree("0.75.0", project.folder / "doppler")
    assert configure(project, home).returncode == 0
    project.run("sed -i 's/? 2u/? 3u/' doppler/inc/doppler/cic/cic_core.h")
    done = project.attempt("cmake --build build")
    assert done.returncode != 0 and "its cic is not" in " ".join(done.stderr.split())
