"""The three ways to adopt the library, and the headers' refusals."""

import re

import pytest


@pytest.fixture
def headers(project):
    return f"-I{project.root}/include"


@pytest.fixture(params=["shared", "static"])
def library(request, project):
    if request.param == "static":
        return f"{project.lib}/libdoppler_ffi.a"
    return f"-L{project.lib} -Wl,-rpath,{project.lib} -ldoppler_ffi"


def calls_decimate(project, source, flags):
    return "cic_decimate" in project.run(f"$CC {flags} -c {source} -o probe.o && nm -u probe.o")


def test_recompile_with_our_headers_alone(project, headers, library, ours):
    assert project.run(f"$CC {headers} app.c {library} -lm -o app && ./app") == ours
    assert calls_decimate(project, "app.c", headers)


@pytest.mark.parametrize(("length", "calls"), [(1, False), (9, True)])
def test_a_push_of_one_sample_holds_no_call(project, headers, length, calls):
    body = f"float _Complex in[9] = {{x}}, out[9]; return cic_decimate(cic, in, {length}, out);"
    push = f"size_t push(cic_state_t *cic, float _Complex x) {{ {body} }}"
    project.write("push.c", f'#include "jm_perf.h"\n#include "cic/cic_core.h"\n{push}\n')
    assert calls_decimate(project, "push.c", f"{headers} -Iinc") == calls


def test_recompile_ahead_of_doppler(project, headers, library, ours):
    build = f"$CC -DWITH_THE_REST {headers} -Iinc app.c src/rate.c {library} -lm -o app"
    assert project.run(f"{build} && ./app") == ours
    assert calls_decimate(project, "src/rate.c", f"{headers} -Iinc")


def test_the_umbrella_needs_our_headers_copied_over(project, headers, library, ours):
    project.write("umbrella.c", '#include "doppler.h"\n#include "app.c"\n')
    assert not calls_decimate(project, "umbrella.c", f"{headers} -Iinc")
    project.run(f"cp -r {project.root}/include/cic {project.root}/include/f32_to_i16 inc")
    assert calls_decimate(project, "umbrella.c", "-Iinc")
    build = f"$CC -DUMBRELLA -Iinc app.c src/rate.c {library} -lm -o app"
    assert project.run(f"{build} && ./app") == ours


@pytest.mark.parametrize("doppler", ["libdoppler.a", "./libdoppler.so"])
def test_relink_only(project, library, doppler, ours):
    project.run("$CC -fPIC -DWITH_THE_REST -Iinc -c app.c src/*.c")
    project.run("ar rcs libdoppler.a replaced.o rate.o")
    project.run("cc -shared replaced.o rate.o -lm -o libdoppler.so")
    assert project.run(f"cc app.o {library} {doppler} -lm -o app && ./app") == ours
    # These two stay doppler's, and run on the structs that we create.
    assert not re.search("cic_decimate|_step$", project.run("nm -u app.o rate.o"), re.M)


@pytest.mark.parametrize("preloaded", ["libdoppler_ffi_preload.so", "libdoppler_ffi.so"])
def test_preload(project, preloaded, ours):
    project.run("$CC -shared -fPIC -Iinc src/*.c -lm -o libdoppler.so")
    project.run("$CC -DWITH_THE_REST -Iinc app.c ./libdoppler.so -lm -o app")
    assert project.run("./app").startswith("doppler")
    assert project.run(f"LD_PRELOAD={project.lib}/{preloaded} ./app") == ours


def test_a_doppler_from_before_state_blobs(project, headers):
    project.run("rm inc/dp_state.h && sed -i s/DOPPLER_CLIB/CLIB/ inc/clib_common.h")
    uses = "int needs[ONLY_IN_CLIB_COMMON + sizeof(dp_state_hdr_t)];"
    project.write("old.c", f'#include "cic/cic_core.h"\n{uses}\n')
    project.run(f"$CC {headers} -Iinc -c old.c")


@pytest.mark.parametrize("folder", ["", "doppler/"])
def test_both_spellings_share_a_file_beside_either_doppler(project, headers, folder):
    project.run(f"mkdir -p tree/{folder} && cp inc/clib_common.h inc/dp_state.h tree/{folder}")
    names = ["adc/adc", "doppler/adc/adc", "doppler/arith/arith", "arith/arith", "doppler/cic/cic"]
    includes = "".join(f'#include "{name}_core.h"\n' for name in names)
    shared = f'#include "{folder}clib_common.h"\n#include "{folder}dp_state.h"\n'
    uses = "int needs[ONLY_IN_CLIB_COMMON + ONLY_IN_DP_STATE];\n"
    for text in [includes + uses + shared, shared + includes + uses]:
        project.write("both.c", text)
        project.run(f"$CC {headers} -Itree -c both.c")


@pytest.mark.parametrize("name", ["clib_common.h", "dp_state.h", "jm_perf.h", "doppler/dp_state.h"])
def test_shared_headers_by_name_are_opt_in(project, headers, name, ours):
    project.write("named.c", f'#include "{name}"\n#include "app.c"\n')
    build = f"$CC {headers} named.c {project.lib}/libdoppler_ffi.a -lm -o app"
    assert project.attempt(build).returncode != 0
    assert project.run(f"{build} {headers}/standalone && ./app") == ours


@pytest.mark.parametrize(("api", "advice"), [(36, "use 37"), (58, "under doppler/"), ("", "37")])
def test_an_unknown_api_says_what_to_do(project, headers, api, advice):
    assert advice in project.attempt(f"$CC {headers} -DDOPPLER_API={api} -c app.c").stderr


@pytest.mark.parametrize("order", [1, -1])
def test_the_two_cic_headers_exclude_each_other(project, headers, order):
    lines = ['#include "cic/cic_core.h"\n', '#include "doppler/cic/cic_core.h"\n']
    project.write("two.c", "".join(lines[::order]))
    assert "separate source files" in project.attempt(f"$CC {headers} -c two.c").stderr


def test_the_ext_headers_define_none_of_dopplers_names(project, headers):
    includes = [f'#include "{h}"\n' for h in (project.root / "include/doppler/ext").iterdir()]
    project.write("ext.c", "".join(includes))
    text = project.run(f"$CC {headers} -Iinc -E -P -dD ext.c")
    assert "dpx_div_q15" in text
    assert re.findall(r"\b(?:DP_|dp_|CIC_|cic_|DOPPLER_|CMPLXF|sat16)\w*", text) == []


def test_cmplxf_works_in_cxx(project, headers):
    body = "float _Complex z = CMPLXF(1, INFINITY); return __real__ z != 1;"
    project.write("main.cpp", f'#include "cic/cic_core.h"\nint main() {{ {body} }}\n')
    project.run(f"c++ -std=c++17 -Wall -Wextra -Werror {headers} main.cpp -o app && ./app")
