"""The one option for doppler's own build, on the stand-in."""

import re
import shutil
import sys

import pytest
from manual import BLOCKS
from releases import LATER, write_tree

MODULES = ["adc", "cic", "f32_to_i16", "hbdecim_q15"]
CONSUMER = """
cmake_minimum_required(VERSION 3.16)
project(consumer C)
find_package(doppler REQUIRED)
foreach(library doppler_lib doppler_lib_static)
  add_executable(${library} ../doppler/probe.c)
  target_link_libraries(${library} doppler::${library})
endforeach()
"""


def configure(project, home, options=""):
    command = BLOCKS["own-build"].split("cmake --build")[0].strip() + " " + options
    return project.attempt(command.replace("$HOME", str(home)))


def verdicts(done):
    """The modules that were replaced, and the reason for each that was left."""
    assert done.returncode == 0, done.stdout + done.stderr
    (replaced,) = re.findall(r"doppler-ffi: replaced in doppler \S+: (.*)", done.stdout)
    return replaced.split(), dict(re.findall(r"(\w+) stays doppler's: (.*)", done.stdout))


def change(project, script):
    project.run(f"find doppler -type f -exec sed -i '{script}' {{}} +")


def refusal(project, home, options=""):
    done = configure(project, home, options)
    assert done.returncode != 0
    return " ".join(done.stderr.split())


@pytest.mark.parametrize("release", ["0.37.3", "0.38.1", "0.42.0", "0.43.1", "0.75.0", LATER])
def test_the_calls_reach_us(project, home, plain, release):
    write_tree(release, project.folder / "doppler")
    shutil.copytree(home / ".local", project.folder / ".local", symlinks=True)
    log = project.run("set -e\n" + BLOCKS["own-build"].replace("$HOME", str(project.folder)))
    names, adc = " ".join(MODULES) + "\n--", "adc"
    if release == LATER:
        names, adc = "cic(DPX_WIDE_CIC) f32_to_i16(DPX_NAN_CLIPS) hbdecim_q15\n   adc stays", ""
    assert f"replaced in doppler {release}: {names}" in log
    assert project.run(f"diff -r doppler {plain(release).folder}/doppler") == ""

    everything = plain(release).but_ours(f"{adc} encoder half_band own_cic library_cic")
    for program in ["test_objects", "example_doppler_lib", "example_doppler_lib_static"]:
        assert project.probe(f"build/src/{program}") == everything, program
    load = "import ctypes; ctypes.CDLL('build/src/libextension.so').main()"
    assert project.probe(f'{sys.executable} -c "{load}"') == everything

    # doppler's own headers keep their inline CIC, which must get this release's structs from us.
    with_dopplers_headers = plain(release).but_ours(f"{adc} encoder half_band library_cic")
    expected = everything if release in ("0.75.0", LATER) else with_dopplers_headers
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


ENCODER = "doppler/inc/doppler/f32_to_i16/f32_to_i16_core.h"
TIE = "s/lroundf/lrintf/"
# A release, a change to it, the one module that must then be left, and the reason.
VARIANTS = {
    "tie": ("0.75.0", TIE, "f32_to_i16", "its output differs after `steps ties"),
    "nan": ("0.57.0", "s/STANDIN_IS_LATER && isnan/isnan/", "f32_to_i16", "clipped .* of nan"),
    "dither": ("0.75.0", "s/STANDIN_IS_LATER ? standin_draw/1 ? standin_draw/", "adc", "8 0 1"),
    "scale": ("0.75.0", "s/exp(dbfs.*p+1)/pow(10, -dbfs \\/ 20.0)/", "adc", "its field scale"),
    "blob": (
        "0.75.0",
        "s/(at, state, 128), &state->phase, 4/(at, \\&state->phase, 4), state, 128/",
        "cic",
        "its blob differs",
    ),
    "blob version": ("0.43.1", "s/? 2u : 1u/? 3u : 1u/", "cic", "its blob has another version"),
    "function": (
        "0.75.0",
        "/^double dp_hbdecim_q15_get_rate.*{/a int dp_taps(void) { return 1; }",
        "hbdecim_q15",
        "it has dp_taps,",
    ),
    "inline": (
        "0.75.0",
        "/^void dp_adc_reset.*;$/a static inline int dp_adc_new(void) { return 1; }",
        "adc",
        "it has dp_adc_new,",
    ),
    "field": (
        "0.75.0",
        "s/  uint32_t R, phase, shift/  uint32_t R, shift, phase/",
        "cic",
        "field phase has another",
    ),
    "padding": (
        "0.75.0",
        "s/^} dp_f32_to_i16_state_t/char mode; &/",
        "f32_to_i16",
        "a field that we lack",
    ),
    "crash": ("0.75.0", "s/return (void)state, 0.5/abort()/", "hbdecim_q15", "the probe failed"),
}


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_changed_module_stays_dopplers(project, home, variant):
    release, script, module, reason = VARIANTS[variant]
    write_tree(release, project.folder / "doppler")
    change(project, script)
    replaced, left = verdicts(configure(project, home))
    assert replaced == [each for each in MODULES if each != module]
    assert list(left) == [module] and re.search(reason, left[module])
    if variant in ("nan", "dither", "blob"):
        project.run("cmake --build build -t example_doppler_lib")
        ours = project.probe("build/src/example_doppler_lib")
        project.run("cmake -B build -S doppler -UCMAKE_PROJECT_doppler_INCLUDE")
        project.run("cmake --build build -t example_doppler_lib")
        theirs = project.probe("build/src/example_doppler_lib")
        calls = {"adc": "adc", "cic": "own_cic library_cic", "f32_to_i16": "encoder"}
        calls = " ".join(["half_band", *(calls[each] for each in calls if each != module)])
        assert "ours" not in theirs.values()
        assert ours == theirs | dict.fromkeys(calls.split(), "ours")


def test_the_flavour_goes_by_behaviour(project, home):
    """A development tree keeps the last release's number."""
    write_tree(LATER, project.folder / "doppler")
    change(project, f"s/VERSION {LATER}/VERSION 0.75.0/")
    replaced, left = verdicts(configure(project, home))
    assert replaced == ["cic(DPX_WIDE_CIC)", "f32_to_i16(DPX_NAN_CLIPS)", "hbdecim_q15"]
    assert list(left) == ["adc"]
    change(project, "s/float in_scale, out_scale/float in_scale, low, high, out_scale/")
    assert list(verdicts(configure(project, home))[1]) == ["adc", "cic"]


def test_the_probe_has_the_trees_flags(project, home):
    write_tree("0.75.0", project.folder / "doppler")
    with (project.folder / "doppler/src/CMakeLists.txt").open("a") as lists:
        lists.write("target_compile_options(f32_to_i16_core PRIVATE ")
        lists.write("$<$<CONFIG:Release>:-Dlroundf=lrintf>)\n")
    assert verdicts(configure(project, home))[1] == {}
    assert list(verdicts(configure(project, home, "-DCMAKE_BUILD_TYPE=Release"))[1]) == [
        "f32_to_i16"
    ]


def test_an_update_of_a_built_tree_is_probed(project, home):
    write_tree("0.75.0", project.folder / "doppler")
    assert configure(project, home).returncode == 0
    build = "cmake --build build -t test_objects >&2 && build/src/test_objects"
    assert project.probe(build)["encoder"] == "ours"
    project.run(f"sed -i {TIE} {ENCODER}")
    assert project.probe(build)["encoder"] == "doppler"
    project.run("sed -i s/0x12345678/1/ doppler/src/adc/adc_core.c")
    assert project.probe(build)["adc"] == "doppler"


def test_a_cross_build_takes_only_known_releases(project, home):
    cross = "-DCMAKE_SYSTEM_NAME=Linux"
    write_tree("0.43.1", project.folder / "doppler")
    change(project, "s/cap, mask/capacity, mask/")
    done = configure(project, home, cross)
    assert verdicts(done)[0] == MODULES[:-1] and "but no results" in done.stdout

    project.run("rm -r doppler build")
    write_tree(LATER, project.folder / "doppler")
    assert f"only doppler 0.37.3 to 0.75, not '{LATER}'" in refusal(project, home, cross)
    emulated = configure(project, home, f"{cross} -DCMAKE_CROSSCOMPILING_EMULATOR=env")
    assert list(verdicts(emulated)[1]) == ["adc"]


def test_an_archive_of_one_member(project, home, plain):
    """As on Windows and macOS, where only the plain flavours can be had."""
    shutil.copytree(home / ".local", project.folder / ".local", symlinks=True)
    project.run(f"cp {project.lib}/../whole.o doppler_ffi.o && rm .local/lib/libdoppler_ffi.a")
    project.run("ar rcs .local/lib/libdoppler_ffi.a doppler_ffi.o")
    write_tree(LATER, project.folder / "doppler")
    assert verdicts(configure(project, project.folder))[0] == ["hbdecim_q15"]
    project.run("cmake --build build -t example_doppler_lib")
    assert project.probe("build/src/example_doppler_lib") == plain(LATER).but_ours("half_band")


def test_another_layout_stops_the_build(project, home):
    write_tree("0.75.0", project.folder / "doppler")
    change(project, "s/doppler_lib_static/doppler_archive/g")
    assert "it has no target doppler_lib_static" in refusal(project, home)
    # The way out that the message gives.
    log = project.run("cmake -S doppler -B build -UCMAKE_PROJECT_doppler_INCLUDE")
    assert "doppler-ffi" not in log
