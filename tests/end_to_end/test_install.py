"""Each way of installing works once the checkout and the build folder are gone."""

import os
import shutil
import sys
import sysconfig

import pytest
from support import BIN, ROOT


def use_as_a_newcomer(here, folder, env):
    (here / "mine.ode").write_text("par r=3.2\ninit x=0.3\nx(t+1)=r*x*(1-x)\n")
    env = env | {
        "PATH": f"{folder}:/usr/bin:/bin",
        "ORBITSCAN_CACHE": str(here / "cache"),
        "ORBITSCAN_PROGRAM": "",
    }
    commands = [
        "orbitscan scan holling2-death --vary d=0.2,0.6 -o built-in.h5",
        "orbitscan scan mine.ode --vary r=2.8,3.2 -o mine.h5",
        "orbitscan-plot mine.h5 --dpi 30",
        "orbitscan-explore --help",
    ]
    here.run(f"-ec '{'; '.join(commands)}'", program="sh", env=env)
    assert here.load("built-in.h5").period.to_numpy().tolist() == [10, 1]
    assert (
        here.load("mine.h5").period.to_numpy().tolist() == [1, 2] and (here / "mine.png").exists()
    )


@pytest.mark.parametrize("way", ["install", "package"])
def test_a_cmake_installation_can_be_moved(here, way):
    if way == "install":
        here.run(f"--install '{BIN.parent}' --prefix '{here / 'first'}'", program="cmake")
    else:
        here.run(f"--config '{BIN.parent / 'CPackConfig.cmake'}' -B packages", program="cpack")
        shutil.unpack_archive(*(here / "packages").glob("*.tar.gz"), here / "unpacked")
        next((here / "unpacked").iterdir()).rename(here / "first")
    prefix = (here / "first").rename(here / "moved")

    # Nothing that was installed can lead back to the checkout, so removing it could change nothing.
    for path in prefix.rglob("*"):
        assert not path.is_symlink()
        assert (
            path.is_dir() or path.suffix == ".a" or str(ROOT).encode() not in path.read_bytes()
        ), path
    use_as_a_newcomer(here, prefix / "bin", {"ORBITSCAN_PYTHON": sys.executable})
    if way == "install":
        here.run(
            f"-S '{ROOT / 'docs/example'}' -B example '-DCMAKE_PREFIX_PATH={prefix}'",
            program="cmake",
        )
        here.run("--build example", program="cmake")
        assert (
            "d = 0.2: period 10, exponent -0.1212" in here.run("", program="example/example").stdout
        )


@pytest.mark.parametrize("source", [".", "git+file://"])
def test_pip_installs_the_programs_and_the_package(here, tmp_path, source):
    checkout, packages = tmp_path / "checkout", tmp_path / "environment"
    tracked = here.run(
        f"-C '{ROOT}' ls-files --cached --others --exclude-standard", program="git"
    ).stdout.splitlines()
    for name in (name for name in tracked if (ROOT / name).is_file()):
        (checkout / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, checkout / name)
    identity = "-c user.name=test -c user.email=test@example.invalid"
    for step in ("init -q", "add -A", f"{identity} commit -qm test"):
        here.run(f"-C '{checkout}' {step}", program="git")

    # A new environment that sees this one's packages, so that nothing is downloaded.
    here.run(f"-m venv --without-pip '{packages}'", program=sys.executable)
    (next(packages.glob("lib/*/site-packages")) / "outer.pth").write_text(
        sysconfig.get_path("purelib")
    )
    # Under scripts/test these settings let ccache answer from the main build.
    settings = "-C build-dir=build -C cmake.define.ORBITSCAN_WERROR=ON"
    target = checkout if source == "." else f"{source}{checkout}"
    here.run(
        f"-m pip install -q --no-index --no-build-isolation {settings} '{target}'",
        program=str(packages / "bin/python"),
        env={
            "CXX": os.environ.get("CXX", "c++"),
            "CCACHE_BASEDIR": str(tmp_path),
            "TMPDIR": str(tmp_path),
        },
    )
    shutil.rmtree(checkout)
    use_as_a_newcomer(here, packages / "bin", {})
    assert (packages / "share/orbitscan/slurm/submit-array").exists()
    if (BIN / "orbitscan-mpi").exists():
        mpi = here.run(
            "--version", program=str(packages / "bin/orbitscan-mpi"), env={"ORBITSCAN_PROGRAM": ""}
        )
        assert "orbitscan" in mpi.stdout
    code = "import orbitscan; print(orbitscan.scan('holling2-death', set={'d': 0.2}).period.item())"
    assert (
        here.run(
            f'-c "{code}"', program=str(packages / "bin/python"), env={"ORBITSCAN_PROGRAM": ""}
        ).stdout
        == "10\n"
    )
