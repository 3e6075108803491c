"""Each way of getting the library, from a folder outside the checkout."""

import re

import pytest

CMAKE_LISTS = """
cmake_minimum_required(VERSION 3.16)
project(app C)
find_package(doppler-ffi 0.1 REQUIRED)
foreach(kind shared static)
  add_executable(${kind} app.c src/rate.c)
  target_compile_definitions(${kind} PRIVATE WITH_THE_REST)
  target_include_directories(${kind} SYSTEM PRIVATE inc)
  target_link_libraries(${kind} doppler-ffi::${kind} m)
endforeach()
add_executable(alone app.c)
target_compile_options(alone PRIVATE -include clib_common.h)
target_link_libraries(alone doppler-ffi::static doppler-ffi::standalone)
"""

CMAKE_WITH_PKG_CONFIG = """
cmake_minimum_required(VERSION 3.16)
project(app C)
find_package(PkgConfig REQUIRED)
pkg_check_modules(ours REQUIRED IMPORTED_TARGET PACKAGE)
add_executable(app app.c)
target_link_libraries(app PkgConfig::ours)
"""
MESON_BUILD = """
project('app', 'c')
executable('app', 'app.c', dependencies: dependency('PACKAGE', method: 'pkg-config'))
"""
MAKEFILE = """
CFLAGS := $(shell pkg-config --cflags PACKAGE)
LDLIBS := $(shell pkg-config --libs PACKAGE)
app: app.o
"""
# The file that each reads, its text, and the commands that make build/app.
BUILD_SYSTEMS = {
    "cmake": ("CMakeLists.txt", CMAKE_WITH_PKG_CONFIG, "cmake -B build && cmake --build build"),
    "meson": ("meson.build", MESON_BUILD, "meson setup build && meson compile -C build"),
    "make": ("build/Makefile", MAKEFILE, "make -C build VPATH=.."),
}

RUST_MAIN = """
use doppler_core::compat::convert::{Encoder, Uq15};
fn main() { println!("{}", Encoder::<Uq15>::default().step(0.5)); }
"""


def make(project, arguments):
    return project.run(f"make -s --no-print-directory -C {project.root} {arguments}")


@pytest.fixture(params=["install", "dist"])
def prefix(request, project):
    """An installed tree, or the tarball unpacked and then moved."""
    if request.param == "install":
        make(project, f"install PREFIX={project.folder}/prefix")
    else:
        tarball = make(project, "dist").splitlines()[-1]
        project.run(f"tar xzf {tarball} && mv doppler-ffi-* prefix")
        assert project.attempt(f"grep -rlI {project.root} prefix").stdout == ""
    return project.folder / "prefix"


def test_pkg_config_and_cmake(project, prefix, ours):
    ask = f"PKG_CONFIG_PATH={prefix}/lib/pkgconfig pkg-config --cflags --libs doppler-ffi"
    project.run(f"$CC app.c $({ask}) -o app && $CC -static app.c $({ask} --static) -o whole")
    assert project.run(f"LD_LIBRARY_PATH={prefix}/lib ./app") == project.run("./whole") == ours
    assert "[libdoppler_ffi.so.0]" in project.run("readelf -d app")

    project.write("CMakeLists.txt", CMAKE_LISTS)
    project.run(f"cmake -S . -B build -DCMAKE_PREFIX_PATH={prefix} && cmake --build build")
    assert [project.run(f"build/{name}") for name in ("shared", "static", "alone")] == [ours] * 3
    assert "cic_decimate" in project.run("nm -u build/shared")
    assert "libdoppler_ffi" not in project.run("readelf -d build/static")


@pytest.mark.parametrize("package", ["doppler-ffi", "doppler-ffi-static"])
@pytest.mark.parametrize("system", BUILD_SYSTEMS)
def test_pkg_config_from_a_build_system(project, prefix, ours, system, package):
    name, text, command = BUILD_SYSTEMS[system]
    project.write(name, text.replace("PACKAGE", package))
    project.run(f"export PKG_CONFIG_PATH={prefix}/lib/pkgconfig && {command}")
    assert project.run(f"LD_LIBRARY_PATH={prefix}/lib build/app") == ours
    assert ("libdoppler_ffi" in project.run("readelf -d build/app")) == (package == "doppler-ffi")


def test_only_macos_needs_an_rpath(project, home):
    """Only a Mac can link the libraries, so empty files stand in for them."""
    for name in ["libdoppler_ffi.0.dylib", "libdoppler_ffi.a"]:
        project.write(f"empty/{name}", "")
    place = f"LIB_DIR={project.folder}/empty PREFIX={project.folder}/mac"
    make(project, f"-o lib install TARGET=aarch64-apple-darwin {place}")
    ask = "PKG_CONFIG_PATH={}/lib/pkgconfig pkg-config --libs doppler-ffi"
    assert f"-Wl,-rpath,{project.folder}/mac/lib" in project.run(ask.format("mac")).split()
    assert "rpath" not in project.run(ask.format(home / ".local"))


@pytest.mark.parametrize(
    ("target", "tools", "machine"),
    [
        ("armv7-unknown-linux-gnueabihf", "arm-linux-gnueabihf-", "ELF32 ARM"),
        ("aarch64-unknown-linux-gnu", "aarch64-linux-gnu-", "ELF64 AArch64"),
        ("riscv64gc-unknown-linux-gnu", "riscv64-linux-gnu-", "ELF64 RISC-V"),
        ("riscv32imac-unknown-none-elf", "riscv64-unknown-elf-", "ELF32 RISC-V"),
        ("thumbv7em-none-eabihf", "arm-none-eabi-", "ELF32 ARM"),
    ],
)
def test_a_target_finds_debians_tools(project, target, tools, machine):
    answer = make(project, f"TARGET={target} --eval 'tools: ; @echo $(CC), $(LD)' tools")
    compiler, linker = answer.split(", ")
    assert compiler == f"{tools}gcc"
    project.run(f"{linker} -r -b binary app.c -o linked.o")
    header = project.run("readelf -h linked.o")
    assert " ".join(re.findall(r"(?:Class|Machine): +(\S+)", header)) == machine


def test_destdir_and_uninstall(project):
    project.write("stage/opt/x/lib/libother.a", "")
    place = f"PREFIX=/opt/x DESTDIR={project.folder}/stage"
    make(project, f"install {place}")
    assert "prefix=/opt/x\n" in project.run("cat stage/opt/x/lib/pkgconfig/doppler-ffi.pc")
    project.run(f"diff -r {project.root}/include stage/opt/x/include/doppler-ffi")
    make(project, f"uninstall {place}")
    assert project.run("find stage ! -type d -o -name '*doppler*'") == "stage/opt/x/lib/libother.a"


def test_the_archive_links_beside_another_rust_archive(project, ours):
    body = 'format!("{:?}", vec![x.sqrt(); 2]).len()'
    project.write("other.rs", f'#[no_mangle] pub extern "C" fn other(x: f64) -> usize {{ {body} }}')
    project.run("rustc --crate-type staticlib -O -C lto other.rs")
    archives = [f"{project.lib}/libdoppler_ffi.a", "libother.a"]
    for order in (archives, archives[::-1]):
        build = f"$CC -I{project.root}/include app.c -u other {' '.join(order)} -lm -o app"
        assert project.run(f"{build} && ./app") == ours


def test_the_archive_leaves_libm_alone(project):
    names = ["sqrt", "fmod", "fmaxf", "roundf", "exp"]
    calls = "sqrt(x) + fmod(x, x) + fmaxf(x, x) + roundf(x) + exp(x) + crealf(z * z)"
    program = (
        f"volatile float x = 2; float _Complex z = x * I; return ({calls}) < 0 || !cic_create(2);"
    )
    project.write("math.c", f'#include "cic/cic_core.h"\nint main(void) {{ {program} }}\n')
    traces = " ".join(f"-Wl,-y,{name}" for name in [*names, "__mulsc3"])
    archive = f"{project.lib}/libdoppler_ffi.a"
    build = f"$CC -fno-builtin -I{project.root}/include math.c {archive} -lm {traces} -o app 2>&1"
    definitions = [line for line in project.run(build).splitlines() if "definition of" in line]
    assert len(definitions) > len(names) and not any("doppler" in line for line in definitions)
    project.run("./app")


@pytest.mark.parametrize("source", ["git", "package"])
def test_the_crate(project, source):
    if source == "git":
        dependency = f'{{ git = "file://{project.root}" }}'
    else:
        manifest = f"--manifest-path {project.root}/Cargo.toml --target-dir packed"
        project.run(f"cargo package -p doppler-core --allow-dirty --no-verify {manifest}")
        project.run("tar xzf packed/package/doppler-core-*.crate && mv doppler-core-* unpacked")
        dependency = '{ path = "../unpacked" }'
    package = '[package]\nname = "user"\nedition = "2024"\n'
    project.write("user/Cargo.toml", f"{package}[dependencies]\ndoppler-core = {dependency}\n")
    project.write("user/src/main.rs", RUST_MAIN)
    # No C compiler is needed.
    assert project.run("cd user && CC=false cargo run -q --target-dir built") == "49152"
