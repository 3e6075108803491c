"""Every command of docs/migrating.md, taken from the page."""

import re
import shutil

import pytest
from manual import BLOCKS, PAGE
from releases import LATER

SAME_SYMBOLS = ["0.37.3", "0.75.0"]
OWN_CIC_SYMBOLS = ["0.38.1", "0.42.0", "0.43.1"]
CALLS_OF_THE_PROGRAM = "adc encoder half_band own_cic"
# A block, the releases that the page gives it for, and the calls that must then reach us.
BESIDE_DOPPLER = [
    ("beside", SAME_SYMBOLS, CALLS_OF_THE_PROGRAM),
    ("beside-archive-first", SAME_SYMBOLS + OWN_CIC_SYMBOLS, CALLS_OF_THE_PROGRAM),
    ("beside-doppler-first", SAME_SYMBOLS + OWN_CIC_SYMBOLS, "own_cic"),
    ("relink", SAME_SYMBOLS, "adc encoder half_band"),
]
CMAKE_START = "cmake_minimum_required(VERSION 3.16)\nproject(app C)\nadd_executable(app app.c)\n"
DDC_CALLER = """
#include <complex.h>
#include <stdio.h>
#include "ddc.c"
int main(void) {
  static float _Complex in[4000], out[400];
  for (int i = 0; i < 4000; i++) in[i] = 0.5 * cexp(6.283185307179586 * 0.125 * i * I);
  ptrdiff_t count = down_convert(down_converter(-0.125, 10), in, 4000, out, 400);
  printf("%td %d", count, cabsf(out[399] - out[398]) < 1e-4 && cabsf(out[399]) > 0.499);
}
"""


def shell(home, commands, doppler=None):
    """The commands, in a shell that has had the page's exports, and doppler's if there is one."""
    lines = ["set -e", BLOCKS["install"][BLOCKS["install"].index("export") :]]
    if doppler:
        lines += [f"PKG_CONFIG_PATH=$PKG_CONFIG_PATH:{doppler}/lib/pkgconfig"]
        lines += [f"LD_LIBRARY_PATH=$LD_LIBRARY_PATH:{doppler}/lib"]
    return "\n".join([*lines, commands]).replace("$HOME", str(home))


def beside(project, doppler, kind):
    """Makes the probe the user's program, with doppler installed as only this kind of library."""
    shutil.copy(doppler.folder / "doppler/probe.c", project.folder / "app.c")
    prefix = shutil.copytree(doppler.prefix, project.folder / "installed")
    (prefix / "lib" / {"shared": "libdoppler.a", "static": "libdoppler.so"}[kind]).unlink()
    project.run(f"cc -c app.c -I{prefix}/include")
    return prefix


def test_no_command_of_the_page_goes_untested():
    here = {"shared", "static", "cmake", "preload", "probe", "cross", "ddc"} | {
        row[0] for row in BESIDE_DOPPLER
    }
    assert set(BLOCKS) == here | {"install", "own-build"}
    assert len(BLOCKS) == PAGE.read_text().count("```") / 2
    assert not re.search(r"`(cc|gcc|clang|c\+\+) ", PAGE.read_text())


@pytest.mark.parametrize("name", ["shared", "static"])
def test_alone(project, home, ours, name):
    assert project.run(shell(home, BLOCKS[name] + "./app")) == ours
    assert ("libdoppler_ffi" in project.run("readelf -d app")) == (name == "shared")


def test_cmake(project, home, ours):
    project.write("CMakeLists.txt", CMAKE_START + BLOCKS["cmake"])
    project.run(f"cmake -S . -B build -DCMAKE_PREFIX_PATH={home}/.local && cmake --build build")
    assert project.run("build/app") == ours


@pytest.mark.parametrize("kind", ["shared", "static"])
@pytest.mark.parametrize(
    ("name", "release", "calls"),
    [(name, release, calls) for name, releases, calls in BESIDE_DOPPLER for release in releases],
)
@pytest.mark.parametrize("package", ["doppler-ffi", "doppler-ffi-static"])
def test_beside_doppler(project, home, plain, package, name, release, calls, kind):
    api = f"-DDOPPLER_API={release.split('.')[1]}" if release in OWN_CIC_SYMBOLS else ""
    line = re.sub(r"doppler-ffi(?!-)", package, BLOCKS[name]).replace("-DDOPPLER_API=43", api)
    prefix = beside(project, plain(release), kind)
    assert project.probe(shell(home, line + "./app", prefix)) == plain(release).but_ours(calls)


def test_our_shared_library_first_changes_the_blobs_of_0_43(project, home, plain):
    """Why the page rules that line out for 0.38 to 0.57."""
    prefix = beside(project, plain("0.43.1"), "shared")
    line = BLOCKS["beside"].replace("cc ", "cc -DDOPPLER_API=43 ", 1)
    assert project.probe(shell(home, line + "./app", prefix))["library_blob"] == "164"


@pytest.mark.parametrize("release", SAME_SYMBOLS + OWN_CIC_SYMBOLS)
def test_preload(project, home, plain, release):
    prefix = beside(project, plain(release), "shared")
    commands = f"cc app.o $(pkg-config --libs doppler) -o app\n{BLOCKS['preload']}"
    expected = plain(release).but_ours("adc encoder half_band")
    assert project.probe(shell(home, commands, prefix)) == expected


@pytest.mark.parametrize(
    ("release", "way", "objections"),
    [
        ("0.37.3", "relink", {}),
        ("0.43.1", "relink", {"cic": "-DDOPPLER_API=43"}),
        ("0.43.1", "preload", {}),
        ("0.75.0", "relink", {}),
        (LATER, "relink", {"adc": "differs", "cic": "-DDPX_WIDE", "f32_to_i16": "-DDPX_NAN"}),
    ],
)
def test_the_probe_as_a_command(project, home, plain, release, way, objections):
    line = BLOCKS["probe"].replace("relink", way)
    done = project.attempt(shell(home, line, plain(release).prefix))
    assert done.returncode == bool(objections), done.stdout + done.stderr
    first, *reasons, last = done.stdout.splitlines()
    assert "hbdecim_q15" in first
    assert last.startswith(f"Do not {way}" if objections else f"It is safe to {way}")
    for reason, (module, words) in zip(reasons, objections.items(), strict=True):
        assert reason.startswith(f"{module}: ") and words in reason


def test_the_probe_knows_every_module(project, home):
    """Our own headers and library play doppler's, for the modules that the stand-in lacks."""
    project.run(f"cp {project.lib}/libdoppler_ffi.a libdoppler.a")
    probe = f"{home}/.local/bin/doppler-ffi-probe relink"
    agreeing = project.run(f"{probe} -I{project.root}/include libdoppler.a").splitlines()[0]
    headers = project.root.glob("include/doppler/*/*_core.h")
    assert agreeing.split()[2:] == sorted(header.parent.name for header in headers)


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("", 2, "Usage:"),
        ("relink -Inowhere", 2, "headers are not found"),
        ("relink -Iinc -ldoppler_ffi", 2, "Give doppler's alone"),
        ("preload -Iinc", 1, "does not link"),
    ],
)
def test_the_probe_says_what_it_lacks(project, home, arguments, status, message):
    done = project.attempt(f"TMPDIR=$PWD {home}/.local/bin/doppler-ffi-probe {arguments}")
    assert done.returncode == status and message in done.stdout + done.stderr


def test_the_resampler_in_place_of_a_ddc(project, home):
    """A tone at the carrier must come out at 0 Hz, at its own level and a tenth of the rate."""
    project.write("ddc.c", BLOCKS["ddc"])
    project.write("app.c", DDC_CALLER)
    assert project.run(shell(home, BLOCKS["shared"].replace("-o", "-lm -o") + "./app")) == "400 1"


def test_the_cross_builds_are_those_that_the_checks_run(project):
    checks = (project.root / "mk/cross.mk").read_text()
    targets = re.findall(r"^make .*?(TARGET=\S+)", BLOCKS["cross"], re.MULTILINE)
    assert len(targets) == len(BLOCKS["cross"].splitlines())
    assert [target for target in targets if target not in checks] == []


def test_our_headers_before_the_umbrella(project, home, plain):
    prefix = beside(project, plain("0.37.3"), "shared")
    project.run("""sed -i '1i #include "cic/cic_core.h"\\n#define UMBRELLA' app.c""")
    answers = project.probe(shell(home, BLOCKS["beside"] + "./app", prefix))
    assert answers == plain("0.37.3").but_ours(CALLS_OF_THE_PROGRAM)
