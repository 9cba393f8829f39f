"""Compilers as sites have them: none of them may change a result.

ORBITSCAN_TEST_COMPILERS names others to try, apart by colons.
"""

import os
import shutil

import pytest
from support import assert_close, usable_isas

MAP = "par r=3\ninit x=0.3,y=0.2\nx(t+1)=x*exp(r*(1-x)-y^0.8)\ny(t+1)=tanh(x*y)/3+sin(x)/(2+x^0.5)"
FLOW = "par r=3\ninit x=1,y=1,z=1\nx'=10*(y-x)\ny'=x*(10*r-z)-y\nz'=x*y-8*z/3"
SCAN = "--vary r=2.5:3.5:9 --transient 50 --length 200 --stats --samples 5"
COMPILERS = os.environ.get("ORBITSCAN_TEST_COMPILERS", "clang++").split(":")


def wrapper(here, command, name="site-c++"):
    (here / name).write_text(f"#!/bin/sh\n{command}\n")
    (here / name).chmod(0o755)
    return {"ORBITSCAN_CXX": str(here / name), "ORBITSCAN_CACHE": str(here / "cache")}


def usual_result(here, model):
    here.run(f"scan {model} {SCAN} -o usual.h5")
    return here.datasets("usual.h5")


@pytest.mark.parametrize("compiler", COMPILERS)
@pytest.mark.parametrize("text", [MAP, FLOW], ids=["map", "flow"])
def test_a_compiler_that_defaults_to_fast_math_gives_the_same_bits(here, compiler, text):
    model = here.model(text)
    env = wrapper(here, f'exec {compiler} -ffast-math "$@"')
    expected = usual_result(here, model)
    for isa in usable_isas():
        done = here.run(f"scan {model} {SCAN} --isa {isa} -o {isa}.h5", env=env)
        assert "instead" not in done.stderr and here.datasets(f"{isa}.h5") == expected
    if len(COMPILERS) > 1:
        here.run(f"compile {model}", env=env)  # also for what this processor lacks


@pytest.mark.parametrize(
    ("command", "fault"),
    [
        ('g++ "$@" -ffp-contract=fast', "fuses products"),
        ('g++ "$@" -freciprocal-math', "quotients"),
        ('g++ "$@" -ffinite-math-only', "no NaN"),
        ('clang++ "$@" -ffast-math', "would change the results"),
    ],
)
def test_a_kernel_with_other_arithmetic_is_neither_used_nor_cached(here, command, fault):
    if "contract" in command and usable_isas() == ["baseline"]:
        pytest.skip("this processor cannot fuse")
    model = here.model(MAP)
    env = wrapper(here, f"export PATH='{os.environ['PATH']}'; exec {command} -O1 -O2")
    alone = here.run(f"scan {model} {SCAN} -o out.h5", status=1, env=env | {"PATH": ""})
    assert fault in alone.stderr and not list(here.folder.glob("cache/*"))
    if "clang" in command:
        assert "is used instead" in here.run(f"scan {model} {SCAN} -o out.h5", env=env).stderr
        assert here.datasets("out.h5") == usual_result(here, model)


def test_a_cached_kernel_that_lacks_its_compilers_library_is_built_again(here):
    (here / "module").mkdir()
    (here / "empty.c").write_text("int in_module;")
    here.run("-shared empty.c -o module/libmodule.so", program="gcc")
    env = wrapper(here, f"exec g++ \"$@\" -Wl,--no-as-needed '-L{here / 'module'}' -lmodule")
    line = "scan " + here.model("par r=2.5\ninit x=0.3\nx(t+1)=r*x*(1-x)")
    here.run(line, env=env | {"LD_LIBRARY_PATH": str(here / "module")})
    shutil.rmtree(here / "module")
    again = here.run(f"{line} -o out.h5", env=env | {"ORBITSCAN_CXX": "g++"})
    assert "compiled again" in again.stderr and "libmodule" in again.stderr
    assert_close(here.load("out.h5").final_state, 0.6, 1e-14)
    here.run(line, env=env | {"ORBITSCAN_CXX": "", "CXX": "", "PATH": ""})
