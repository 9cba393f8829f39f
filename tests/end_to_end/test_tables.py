"""Tables from files and formulas, against NumPy's interpolation and XPPAUT."""

import numpy as np
from support import assert_close, regime

VALUES = [0, 1, 1.5, 1.7, 1.75]
FILE = "5\n0\n4\n" + "\n".join(map(str, VALUES)) + "\n"
UPTAKE = "par d=0.5\ntable f uptake.tab\ninit x=0.2\nx'=f(x)-d*x"


def test_tables_are_read_as_xppaut_reads_them(here):
    (here / "line.tab").write_text(FILE)
    (here / "step.tab").write_text("i" + FILE)
    model = here.model(
        "par a=2\ntable f line.tab\ntable g step.tab\ntable h % 4 -1 2 a*t^2\ninit x=-1.63\n"
        "x(t+1)=x+0.25\naux ff=f(x)\naux gg=g(x)\naux hh=h(x)\n@ total=30,meth=discrete\ndone"
    )
    ours = here.scan(f"{model} --transient 0 --length 30 --samples 30")["samples"]
    here.run(f"{model} -silent", program="xppaut")
    assert_close(ours, np.loadtxt(here / "output.dat")[1:, 1:], 1e-5)
    varied = here.scan(f"{model} --vary a=1,3 --transient 0 --length 9")["final_state"]
    assert_close(varied.sel(variable="hh"), [0.62, 3 * 0.62], 1e-12)


def test_a_table_of_the_state_has_exact_equilibria_and_is_kept_in_the_result(here):
    (here / "uptake.tab").write_text(FILE)
    model = here.model(UPTAKE)
    result = here.scan(f"{model} --vary d=0.5,0.6")
    assert regime(result) == ["fixed_point"] * 2
    assert_close(result["final_state"][:, 0], [1.55 / 0.45, 1.1 / 0.4], 1e-8)
    assert_close(result["lyapunov"][:, 0], [-0.45, -0.4], 1e-12)
    found = here.json(f"equilibria {model}")["equilibria"]
    assert_close([e["state"]["x"] for e in found], [0, 1.55 / 0.45], 1e-12)

    # The data is a part of the job, whatever its form.
    job = f"scan {model} --vary d=0.5,0.6 -o kept.h5"
    here.run(job)
    saved = FILE.replace(".", ",").replace("\n", " \r\n")
    (here / "uptake.tab").unlink()
    (here / "UPTAKE.TAB").write_text(saved, encoding="utf-16", newline="")
    assert "already" in here.run(job).stderr
    (here / "UPTAKE.TAB").write_text(FILE.replace("1.75", "1.8"))
    assert "the model differs" in here.run(job, status=2).stderr
    (here / "UPTAKE.TAB").unlink()
    assert "uptake.tab" in here.run(job, status=2).stderr
    (here / "job.ini").write_text(here.load("kept.h5").attrs["job"])
    here.run("scan --config job.ini -o again.h5")
    assert here.datasets("again.h5") == here.datasets("kept.h5")


def test_a_table_of_the_time_is_integrated_exactly_and_its_end_is_warned_of(here):
    (here / "rain.tab").write_text(FILE)
    model = here.model("table rain rain.tab\nx'=rain(t)")
    done = here.run(f"scan {model} --transient 0 --length 4 -o rain.h5")
    assert_close(here.load("rain.h5")["final_state"], [sum(VALUES) - VALUES[-1] / 2], 1e-11)
    assert "beyond its range" not in done.stderr
    assert "beyond its range" in here.run(f"scan {model} --transient 0 --length 5").stderr
