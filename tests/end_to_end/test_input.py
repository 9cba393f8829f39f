"""Bad input, files as people save them, the compile cache, and XPPAUT as an independent reader."""

import os
import pty
import subprocess

import numpy as np
import pytest
from support import BIN, assert_close

MAP = "# Modèle\npar r=3.2, c=-0.5\ninit x=0.3\nx(t+1) = r*x - r*x^2 + c*0\n"


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("scan holling-death -o kept.h5", "Did you mean 'holling2-death'?"),
        ("scan holling2-death --vary dd=0:1:5 -o kept.h5 --force", "Did you mean 'd'?"),
        ("scan holling2-death --vary d=0:1 -o kept.h5 --force", "FROM:TO:COUNT"),
        ("scan holling2-death --vary d=0:1:0 -o kept.h5 --force", "count"),
        ("scan holling2-death --vary d=0:1:5", "add -o"),
        ("scan holling2-death --vary d=0:1:5 -o kept.h5 --force", "not even --force"),
        (
            "scan holling2-death --vary d=0:1:5 -o no/such/out.h5",
            "cannot write in the output folder 'no/such'",
        ),
        ("scan holling2-death --vary d=0:1:5 -o /proc/out.h5", "cannot write in the output folder"),
        ("scan holling2-death --vary d=0:1:5 -o . --force", "folder or a device"),
        ("scan logistic --vary r=3:4:5 -o new.h5", "needs a C++ compiler"),
        ("scan holling2-death --trans 5", "Did you mean '--transient'?"),
        ("scan holling2-death --discretize euler", "already a map"),
        ("scan holling2-death --isa neon", "baseline"),
        ("scan holling2-death --vary d=0:1:9 --shard 3/3 -o new.h5", "from 0 to 2"),
        ("scan holling2-death --vary d=0:1:1e6 --vary eps=0:1:1e6 -o new.h5", "limit is 1e+11"),
        (
            "scan holling2-death --vary d=0:0.1:1e5 --vary eps=0.2:0.3:2e4 --samples 100 -o new.h5",
            "disk space",
        ),
        ("scan --config kept.h5", "kept.h5:1: 'precious' is not an option"),
        ("info kept.h5", "not an orbitscan result"),
        ("merge new.h5", "no scan has begun"),
        ("scan holling2-death --set d=1 eps=2", "Join values by commas"),
        ("plot kept.h5", "orbitscan-plot"),
        ("scna", "Did you mean 'scan'?"),
    ],
)
def test_bad_input_gets_one_message_and_harms_nothing(here, line, message):
    (here / "kept.h5").write_text("precious")
    done = here.run(line, status=2, env={"PATH": "", "CXX": "", "ORBITSCAN_CACHE": "none"})
    assert message in done.stderr and done.stderr.count("error:") == 1 and done.stdout == ""
    assert [path.name for path in here.folder.iterdir()] == ["kept.h5"]
    assert (here / "kept.h5").read_text() == "precious"


@pytest.mark.parametrize(
    "command", ["", "models", "scan", "equilibria", "bifurcations", "info", "merge", "compile"]
)
def test_every_help_has_examples(here, command):
    assert "Examples:\n  orbitscan " in here.run(f"{command} --help").stdout


def test_a_models_own_h_is_left_alone(here):
    model = here.model("par h=2\ninit x=1\nx'=-h*x")
    done = here.run(f"scan {model} --discretize euler --set h=3,step=0.25")
    assert "own 'h'" in done.stderr and "-1.38629436" in done.stdout


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.encode("utf-16-be"),
        lambda text: text.replace("\n", "\r").encode("cp1252"),
        lambda text: text.upper().replace(" ", "\t").replace("MODEL.", "model.").encode(),
        lambda text: (
            text.replace("-0", "\u22120").replace(" ", "\u00a0").replace("^", "**").encode()
        ),
    ],
)
def test_files_as_people_save_them_give_the_same_result(here, save):
    files = {
        "model.ode": MAP,
        "job.ini": "# Tâche\nmodel = model.ode\nset = x=0.4\nlength = 500\n",
        "p.csv": "Série\nr;c\n3,2;-0,5\n\n3,5;1\n",
    }
    for output, encode in (("clean.h5", str.encode), ("saved.h5", save)):
        for name, text in files.items():
            (here / name).write_bytes(encode(text).replace(b"model.ODE", b"model.ode"))
        here.run(f"scan --config job.ini --points p.csv -o {output}", env={"LC_ALL": "de_DE.UTF-8"})
    clean, saved = here.load("clean.h5"), here.load("saved.h5")
    assert (clean.samples.to_numpy() == saved.samples.to_numpy()).all()
    assert saved.period.to_numpy().tolist() == [2, 4]


def test_many_processes_share_an_empty_cache(here):
    model = here.model(MAP)
    processes = [here.start(f"scan {model} --cache 'new cache'") for _ in range(8)]
    outputs = {process.communicate() for process in processes}
    assert [process.returncode for process in processes] == [0] * 8 and len(outputs) == 1
    (entry,) = (here / "new cache").iterdir()

    no_compiler = {"PATH": "", "CXX": ""}
    assert "periodic" in here.run(f"scan {model} --cache 'new cache'", env=no_compiler).stdout
    entry.write_bytes(entry.read_bytes()[:-100])
    assert (
        "needs a C++ compiler"
        in here.run(f"scan {model} --cache 'new cache'", status=2, env=no_compiler).stderr
    )
    here.run(f"compile {model} --cache 'new cache' --isa auto")
    here.run(f"scan {model} --cache 'new cache'", env=no_compiler)
    assert "not cached" in here.run(f"scan {model} --cache /proc/none").stderr


def test_progress_is_a_bar_only_on_a_terminal(here):
    line = "scan holling2-death --length 1e12 --time-limit 1"
    assert "\r" not in here.run(line, status=1).stderr
    screen, terminal = pty.openpty()
    subprocess.run([BIN / "orbitscan", *line.split()], stderr=terminal, check=False)
    shown = os.read(screen, 1 << 16).decode()
    os.close(screen)
    os.close(terminal)
    assert "\r[" in shown and "/s, " in shown and " left" in shown


def built_in_models():
    listing = subprocess.run(
        [BIN / "orbitscan", "models"], capture_output=True, text=True, check=True
    )
    return [line.split()[:2] for line in listing.stdout.splitlines()]


FEATURES = """p a=0.3 b=2, n=3
num k=0.5
!c=a*b
g(u,v)=if(u>v)then(u^2)else(-v)+k
%[0..2]
u[j](t+1)=cos(u[j]*c+[j+1])+\\
 sum(0,n-1)of(shift(w0,i')*i')/9
%
w[0..2]=mod(u[j]-1,0.7)+g(u[j],t/9)
th(t+1)=th+2.5+besselj(1,u0)+heav(u1)*erf(u2)
i u0=0.1 u1=-0.4
aux both=(u0>0)&(u1<0)|(th>=3)
@ fold=th,tor_per=4
done
"""


@pytest.mark.parametrize(("name", "kind"), [*built_in_models(), ("features", "map")])
def test_xppaut_reads_the_same_model(here, name, kind):
    text = FEATURES if name == "features" else here.run(f"models {name}").stdout
    run = "meth=discrete,total=6" if kind == "map" else "meth=rk4,total=1,dt=0.0009765625"
    text = text.replace("\nset ", "\n#")  # or XPPAUT runs each set, and not the defaults
    model = here.model(text.replace("\ndone", f"\n@ {run},bound=1e9\ndone"))
    here.run(f"-silent {model}", program="xppaut")
    theirs = np.loadtxt(here / "output.dat")[-1]
    ours = here.json(f"scan {model} --transient 0 --length {theirs[0]} --exponents 0 --samples 0")[
        "final_state"
    ]
    if name == "features":
        theirs[4] %= 4  # XPPAUT writes a map's angle unwrapped
    assert_close(ours, theirs[1:], 2e-6)
