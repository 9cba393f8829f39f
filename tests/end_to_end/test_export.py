"""Results as CSV tables."""

import csv
import io

import numpy as np
import pandas as pd
from support import assert_close


def table(here, line):
    return pd.read_csv(io.StringIO(here.run(f"export {line}").stdout))


def test_a_row_for_each_point_or_for_each_sample(here):
    here.run("scan logistic --vary r=0,2.5,3.2,5 --vary x=0.3,0.4 --samples 4 -o r.h5")
    points = table(here, "r.h5")
    assert points["r"].tolist() == [0, 0, 2.5, 2.5, 3.2, 3.2, 5, 5]
    assert points["regime"][::2].tolist() == ["fixed_point", "fixed_point", "periodic", "escaped"]
    np.testing.assert_allclose(
        points["lyapunov_1"], here.load("r.h5")["lyapunov"].values.ravel(), 1e-15
    )
    assert points["lyapunov_1"][0] == -np.inf
    assert_close(points["lyapunov_1"][2], np.log(0.5), 1e-12)

    here.run("export r.h5 --samples -o r.csv")
    samples = pd.read_csv(here / "r.csv")
    assert len(samples) == 32 and samples.columns.is_unique
    assert_close(samples[samples["r"] == 2.5].filter(regex="^samples_x").to_numpy(), 0.6, 1e-12)


def test_equilibria_and_branches(here):
    here.run("equilibria logistic --vary r=2.5,3.5 -o e.h5")
    assert_close(np.sort(table(here, "e.h5")["x"]), [0, 0, 0.6, 1 - 1 / 3.5], 1e-12)
    here.run("bifurcations logistic --vary r=2:3.2 -o b.h5")
    flip = table(here, "b.h5").iloc[-1]
    assert_close(flip[["r", "x", "coefficient"]].astype(float), [3, 2 / 3, 9], 1e-7)
    assert "no samples" in here.run("export b.h5 --samples", status=2).stderr


def test_any_name_can_head_a_column_and_only_a_table_is_replaced(here):
    model = here.model("par state=0.5,vertex_a=0\ninit x=1\nx(t+1)=state*x+vertex_a")
    here.run(f"scan {model} --vary state=0.25,0.5 --vary vertex_a=0,1 -o s.h5")
    points = table(here, "s.h5")
    assert_close(points["final_state_x"], points["vertex_a"] / (1 - points["state"]), 1e-9)
    for name in (model, "s.h5"):
        assert "ends in one of" in here.run(f"export s.h5 -o {name} --force", status=2).stderr
    (here / "mine.tsv").write_text("site\tstate\n")
    assert "other columns" in here.run("export s.h5 -o mine.tsv", status=2).stderr
    assert (here / "mine.tsv").read_text() == "site\tstate\n"
    here.run("export s.h5 -o mine.tsv --force")
    here.run("export s.h5 -o mine.tsv")
    assert pd.read_csv(here / "mine.tsv", sep="\t").equals(points)


def test_no_cell_is_a_formula(here):
    labels = ["=1+1", "+SUM(A1)", "-x", "@cmd", "a;=1"]
    (here / "sites.csv").write_text("site,r\n" + "".join(f'"{text}",0\n' for text in labels))
    here.run("scan logistic --points sites.csv -o s.h5")
    rows = list(csv.reader(io.StringIO(here.run("export s.h5").stdout)))
    column = rows[0].index("label_site")
    assert [row[column] for row in rows[1:]] == ["'=1+1", "'+SUM(A1)", "'-x", "'@cmd", "a;'=1"]
    assert "-1e999" in rows[1] and "-inf" not in rows[1]
