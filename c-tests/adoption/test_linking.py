"""What a program gets from the libraries, and what CMake makes of the package."""

import ctypes
import re
import shutil

import pytest

INLINE_IN_DOPPLER = ("_step", "_decimate")
CONVERTERS = {
    "doppler": (
        "f32_to_i16/f32_to_i16_core.h",
        "f32_to_i16_steps(f32_to_i16_create(2.0f), in, out, 64)",
    ),
    "ext": ("doppler/ext/fixed.h", "dpx_f32_to_q15(in, out, 64, DPX_ROUND_FLOOR)"),
}
SIZED = """
#include "{header}"
float in[64];
int16_t out[64];
int main(void) {{ {call}; return out[0]; }}
"""
SIZED_CMAKE = """
cmake_minimum_required(VERSION 3.16)
project(sized C)
find_package(doppler-ffi REQUIRED)
add_executable(sized sized.c)
target_link_libraries(sized doppler-ffi::static)
"""
ADC_SCALES = """
#include "adc/adc_core.h"
int main(void) {
  for (int i = -2000000; i <= 2000000; i += 7) {
    float dbfs = (float)i / (i % 2 ? 300.0f : 10000.0f);
    volatile double exponent = (double)dbfs * -0.05;
    double scale = 32768.0 * exp(exponent * 0x1.26bb1bbb55516p+1);
    adc_state_t *adc = adc_create(16, dbfs, 0);
    if (adc ? adc->scale != scale : isfinite(scale)) return 1;
    adc_destroy(adc);
  }
  return 0;
}
"""
# Fails if the converter stores anything, as it does when it has to choose a backend itself.
CHOICE = """
#include "doppler/ext/common.h"
#include "f32_to_i16/f32_to_i16_core.h"
extern char __data_start[], _end[];
int main(int argc, char **argv) {
  float in[4096] = {0};
  int16_t out[4096];
  size_t bytes = (uintptr_t)_end - (uintptr_t)__data_start;
  if (argc > 1 && dpx_backend_select(argv[1]) != DPX_OK) return 2;
  void *before = memcpy(malloc(bytes), __data_start, bytes);
  f32_to_i16_steps(f32_to_i16_create(2.0f), in, out, 4096);
  return memcmp(before, __data_start, bytes) != 0;
}
"""
ADC_REPORT = r"""
#include <stdio.h>
int main(void) {
  for (float dbfs = -60.0f; dbfs <= 60.0f; dbfs += 0.5f) {
    adc_state_t *adc = adc_create_with_pow(16, dbfs, 0, CLANG);
    adc_state_t *wide = adc_create_with_pow(64, dbfs, 0, CLANG);
    /* At 64 bits, the code of a power of two shows every bit of the scale. */
    float in[100];
    int64_t out[100];
    for (int i = 0; i < 100; i++) in[i] = dbfs < 0.0f ? 0x1p-10f : 0.5f;
    adc_reset(wide);
    adc_steps(wide, in, out, 100);
    printf("%g %.17g %.17g %d\n", dbfs, adc_create(16, dbfs, 0)->scale, adc->scale,
           out[50] == (int64_t)ldexp(adc->scale * in[50], 48));
  }
}
"""


def exports(project):
    return set((project.root / "c-tests/abi/symbols.txt").read_text().split())


def is_among(name, endings):
    return name.endswith(endings) and not name.endswith("_get_step")


def modules(project):
    """The exports of each spelling of each module, going by the headers."""
    include = project.root / "include"
    headers = [*include.glob("*/*_core.h"), *include.glob("doppler/*/*_core.h")]
    selected = [f"-DDOPPLER_API={api} {include}/cic/cic_core.h" for api in (38, 39, 43)]
    selected += [f"-DDPX_WIDE_CIC -DDPX_NAN_CLIPS {h}" for h in include.glob("doppler/[cf]*/*.h")]
    texts = [project.run(f"cc -E -P -I{include} {header}") for header in headers + selected]
    found = [exports(project) & set(re.findall(r"\w+", text)) for text in texts]
    assert all(name.startswith("dpx_") for name in exports(project).difference(*found))
    return found


def test_using_a_function_defines_all_its_module_and_no_other(project):
    project.write("main.c", "int main(void) { return 0; }\n")
    project.run("cc -c main.c")
    for names in modules(project):
        module = {name for name in names if not is_among(name, INLINE_IN_DOPPLER)}
        project.run(f"cc main.o -u {min(module)} {project.lib}/libdoppler_ffi.a -lm -o app")
        assert exports(project) & set(project.run("nm app").split()) == module


@pytest.mark.parametrize("left_to_us", [(), INLINE_IN_DOPPLER])
def test_a_program_may_define_any_one_module(project, left_to_us):
    everything = " ".join(f"-u {name}" for name in exports(project))
    for names in modules(project):
        own = "".join(
            f"void {name}(void) {{}}\n" for name in names if not is_among(name, left_to_us)
        )
        project.write("own.c", own + "int main(void) { return 0; }\n")
        project.run(f"cc own.c {everything} {project.lib}/libdoppler_ffi.a -lm -o app")


def test_members_share_the_choice_of_backend(project):
    project.write("choice.c", CHOICE)
    project.run(f"$CC -I{project.root}/include choice.c {project.lib}/libdoppler_ffi.a -lm -o app")
    assert project.attempt("./app").returncode == 1
    project.run("./app scalar")


@pytest.mark.parametrize("converter", CONVERTERS)
def test_one_converter_adds_under_100_kb(project, home, converter):
    header, call = CONVERTERS[converter]
    path = f"PKG_CONFIG_PATH={home}/.local/lib/pkgconfig"
    ask = f"$({path} pkg-config --cflags --libs doppler-ffi-static)"
    project.write("empty.c", "int main(void) { return 0; }\n")
    project.write("sized.c", SIZED.format(header=header, call=call))
    project.write("CMakeLists.txt", SIZED_CMAKE)
    project.run(f"$CC empty.c -o empty && $CC sized.c {ask} -o sized")
    project.run(f"cmake -S . -B build -DCMAKE_PREFIX_PATH={home}/.local && cmake --build build")
    for program in ["sized", "build/sized"]:
        project.run(f"./{program}")
        added = (project.folder / program).stat().st_size - (
            project.folder / "empty"
        ).stat().st_size
        assert 1000 < added < 100_000


def test_the_old_exp_of_the_shared_library_gives_the_bits_of_the_new(project):
    project.write("scales.c", ADC_SCALES)
    library = f"-L{project.lib} -Wl,-rpath,{project.lib} -ldoppler_ffi"
    project.run(f"$CC -I{project.root}/include scales.c {library} -lm -o app && ./app")


@pytest.mark.parametrize("flags", ["", "-ffast-math"])
@pytest.mark.parametrize("clang", [0, 1])
def test_the_manual_sets_the_adc_scale_of_other_builds(project, flags, clang):
    page = (project.root / "docs/compatibility.md").read_text()
    [snippet] = re.findall(r"```c\n(.*?)```", page, re.DOTALL)
    project.write("adc.c", f"#define CLANG {clang}\n" + snippet + ADC_REPORT)
    build = f"$CC {flags} -I{project.root}/include adc.c {project.lib}/libdoppler_ffi.a -lm -o app"
    lines = [line.split() for line in project.run(f"{build} && ./app").splitlines()]
    assert len(lines) == 241 and lines[80] == ["-20", "327680.00000000006", "327680", "1"]
    for dbfs, _, scale, is_used in lines:
        exponent = float(dbfs) * -0.05 if clang else -float(dbfs) / 20
        assert (float(scale), is_used) == (32768 * 10**exponent, "1")


def find(project, prefix, version="", before=""):
    lines = f"project(app NONE)\n{before}\nfind_package(doppler-ffi {version} REQUIRED)\n"
    project.write("CMakeLists.txt", "cmake_minimum_required(VERSION 3.19)\n" + lines)
    return project.attempt(f"cmake -S . -B build -DCMAKE_PREFIX_PATH={prefix}")


@pytest.mark.parametrize(
    ("wanted", "is_found"),
    [
        ("0.0.1", True),
        ("{ours} EXACT", True),
        ("0.0.1...{ours}", True),
        ("{ours}...<99", True),
        ("99", False),
        ("0.0.1 EXACT", False),
        ("0.0.1...<{ours}", False),
        ("0.0.1...0.0.2", False),
        ("98...99", False),
    ],
)
def test_cmake_versions(project, home, wanted, is_found):
    version = project.run(f"pkg-config --modversion {home}/.local/lib/pkgconfig/doppler-ffi.pc")
    done = find(project, home / ".local", wanted.format(ours=version))
    assert (done.returncode == 0) == is_found, done.stderr


@pytest.mark.parametrize("size", [4, 8])
def test_cmake_checks_the_pointer_size(project, home, size):
    done = find(project, home / ".local", before=f"set(CMAKE_SIZEOF_VOID_P {size})")
    is_refused = done.returncode != 0 and "-bit)" in done.stderr
    assert is_refused == (size != ctypes.sizeof(ctypes.c_void_p))


@pytest.mark.parametrize(
    "links",
    [
        "mv root usr && mkdir root && mv usr root && ln -s usr/lib root/lib",
        "mv root/lib far && ln -s ../far root/lib",
    ],
)
def test_cmake_finds_the_package_through_a_linked_lib(project, home, links):
    shutil.copytree(home / ".local", project.folder / "root", symlinks=True)
    project.run(links)
    project.write(
        "sized.c", SIZED.format(header=CONVERTERS["doppler"][0], call=CONVERTERS["doppler"][1])
    )
    project.write("CMakeLists.txt", SIZED_CMAKE)
    project.run("cmake -S . -B build -Ddoppler-ffi_DIR=$PWD/root/lib/cmake/doppler-ffi")
    project.run("cmake --build build && build/sized")
