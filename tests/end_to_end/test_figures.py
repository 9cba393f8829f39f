"""What the figures show."""

import sys

import numpy as np
import pytest
from matplotlib.figure import Figure
from support import ROOT, TWINS, assert_close

import orbitscan
from orbitscan.cli import parse_size

SHORT = {"transient": 500, "length": 3000}
CUBIC = "par a=2\nx(t+1)=a*x-x^3"
pytestmark = pytest.mark.filterwarnings("ignore:undecided", "ignore:repelling", "ignore:warning")


def labels(figure):
    return {text for axes in figure.axes for text in (axes.get_xlabel(), axes.get_ylabel())}


def legend_texts(figure):
    from matplotlib.legend import Legend

    return {text.get_text() for legend in figure.findobj(Legend) for text in legend.get_texts()}


def test_a_diagram_puts_its_ink_where_the_attractor_is():
    result = orbitscan.scan("holling2-death", vary={"d": (0, 0.85, 400)}, **SHORT)
    figure = orbitscan.plot(
        result, overlay=orbitscan.bifurcations("holling2-death", vary={"d": (0, 0.85)})
    )
    assert labels(figure) >= {"d", "x", "y", "Lyapunov\nexponents", "Kaplan-Yorke\ndimension"}
    assert legend_texts(figure) >= {"escaped", "± 2 s.e.", "Neimark-Sacker", "unstable"}
    (image,) = figure.axes[0].images
    ink, (left, right, low, high) = image.get_array()[..., 3], image.get_extent()
    column = int((0.6 - left) / (right - left) * ink.shape[1])
    assert_close(
        low + (high - low) * (np.flatnonzero(ink[:, column]) + 0.5) / len(ink), 0.50826, 0.005
    )


def test_a_flows_diagram_says_what_its_samples_are_and_checks_its_overlay():
    options = {"vary": "b1=0.02:0.06:6", "stats": True, "samples": 5}
    result = orbitscan.scan("leslie-gower", **options)
    figure = orbitscan.plot(result)
    assert labels(figure) >= {"maxima of x", "y at maxima of x"}
    assert "least to greatest" in legend_texts(figure) and figure._repr_png_().startswith(
        b"\x89PNG"
    )
    other = orbitscan.bifurcations("leslie-gower", vary="b1=0.02:0.06", set="r2=0.6")
    with pytest.warns(UserWarning, match=r"r2 is 0\.6 there and 0\.5 here"):
        orbitscan.plot(orbitscan.scan("leslie-gower", follow="b1:both", **options), overlay=other)


def test_flagged_numbers_are_marked():
    def marks(**options):
        figure = orbitscan.plot(orbitscan.scan(TWINS, **SHORT, **options))
        found = figure.findobj(lambda artist: artist.get_gid() == "flagged")
        assert ("flagged: trapped" in legend_texts(figure)) == bool(found)
        return found

    assert [list(m.get_xdata()) for m in marks(vary="e=0.1,0.2,0.3,0.4")] == [[0.1, 0.2]] * 2
    assert not marks(vary="e=0.3,0.4")
    hatched = marks(vary=["e=0.1,0.2,0.3,0.4", "b=0,1"])[0].get_paths()[0]
    assert_close(hatched.get_extents().intervalx, [0.05, 0.25], 1e-12)
    rings = marks(points={"e": [0.3, 0.2], "b": [0, 1]})[0]
    assert rings.get_offsets().tolist() == [[0.2, 1]]
    assert "trapped" in orbitscan.plot(orbitscan.scan(TWINS, **SHORT)).axes[0].get_title()


def test_charts_are_centred_on_zero_and_name_the_periods():
    result = orbitscan.scan(
        "holling2-death", vary={"d": (0, 0.82, 50), "eps": (0.09, 0.82, 40), "a": [4.1, 4]}, **SHORT
    )
    curves = orbitscan.bifurcations(
        "holling2-death", vary={"eps": (0.09, 0.82, 3), "d": (0, 0.82, 3)}
    )
    figure = orbitscan.plot(result, at={"A": 4.1}, overlay=curves)
    assert legend_texts(figure) >= {
        "period 5",
        "period 10",
        "fixed point",
        "hyperchaotic",
        "Neimark-Sacker",
    }
    assert figure.axes[1].collections[1].norm(0) == 0.5 and "a = 4.1" in figure.get_suptitle()
    assert_close(figure.axes[0].get_xlim(), [0, 0.82], 0.01)
    with pytest.warns(UserWarning, match="showing the slice a="):
        orbitscan.plot(result)
    assert "d" in labels(orbitscan.plot(result, at={"a": 4, "eps": 0.22}))
    with pytest.raises(orbitscan.InputError, match="outside that axis"):
        orbitscan.plot(result, at={"a": 9})


@pytest.mark.parametrize(
    ("command", "model", "options", "shows"),
    [
        ("scan", "holling2-death", {}, "y"),
        ("scan", "holling2-death", {"set": "d=0.82"}, "y"),
        ("scan", "logistic", {}, "next x"),
        ("scan", "leslie-gower", {"set": "b1=0.03"}, "t"),
        ("scan", "logistic", {"vary": "r=1:4:200:log", "exponents": 0, **SHORT}, "r"),
        ("scan", "logistic", {"vary": "r=3.9,2,3.2"}, "r"),
        (
            "scan",
            "logistic",
            {"vary": "r=2.5:4:160", "follow": "r:both", **SHORT},
            "following down",
        ),
        ("scan", "logistic", {"points": {"r": [3.9, 2, 3.2]}}, "r"),
        (
            "scan",
            "holling2-death",
            {"points": {"d": [0.1, 0.6], "eps": [0.2, 0.3], "a": [4, 4.1]}},
            "\N{GREEK SMALL LETTER EPSILON}",
        ),
        (
            "scan",
            "holling2-death",
            {"set": "d=0.2", "vary": ["x=0:1:20", "y=0:1:30"]},
            "starting y",
        ),
        ("scan", "holling2-death", {"set": "d=0.2", "starts": 30}, "starting y"),
        (
            "scan",
            CUBIC,
            {"vary": "a=0.5:2.9:160", "starts": 4, "box": "x=-1:1", **SHORT},
            "share of\nthe starts",
        ),
        (
            "scan",
            "holling2-death",
            {"vary": ["d=0.3:0.6:4", "eps=0.2:0.3:3"], "starts": 4, **SHORT},
            "1 attractor",
        ),
        ("equilibria", "leslie-gower", {"vary": ["b1=0.01:0.2:6", "r2=0.1:3:5"]}, "4 equilibria"),
        ("equilibria", "leslie-gower", {"vary": "r2=0.1:3:20"}, "critical step"),
        ("bifurcations", "logistic", {"vary": "r=2:3.56", "max_period": 4}, "flip"),
        ("bifurcations", "lorenz", {"vary": ["rho=0:60:3", "sigma=1:20:3"]}, "Hopf"),
    ],
)
def test_every_kind_of_result_has_a_figure(here, command, model, options, shows):
    figure = orbitscan.plot(
        getattr(orbitscan, command)(model, **options), here / "figure.png", dpi=30
    )
    assert isinstance(figure, Figure) and shows in labels(figure) | legend_texts(figure)
    assert (here / "figure.png").read_bytes().startswith(b"\x89PNG")


def test_the_program_writes_each_format_and_keeps_text_as_text(here):
    (here / "$\\frac{a$ <b>.ode").write_text(here.run("models holling2-death").stdout)
    here.run("scan '$\\frac{a$ <b>.ode' -o one.h5")
    plotter = {"program": "orbitscan-plot", "env": {"ORBITSCAN_PYTHON": sys.executable}}
    for name, start in {"a.pdf": b"%PDF", "a.svg": b"<?xml"}.items():
        here.run(f"one.h5 -o {name} --dpi 30", **plotter)
        assert (here / name).read_bytes().startswith(start)
    assert ".png, .pdf or .svg" in here.run("one.h5 -o one.h5x", status=2, **plotter).stderr


def test_a_large_plane_is_drawn_in_bounded_memory(here):
    import h5netcdf

    # Only the attributes are written: the chunks are absent, and read as their fill value.
    small = orbitscan.scan("holling2-death", vary=["d=0.5,0.6", "eps=0.2,0.3"])
    with h5netcdf.File(here / "large.h5", "w") as file:
        file.attrs.update(small.attrs)
        file.dimensions = dict(small.sizes) | {"d": 4096, "eps": 4096}
        for name in ("d", "eps"):
            file.create_variable(name, (name,), data=np.linspace(0, 1, 4096))
        file.create_variable("variable", ("variable",), data=np.array([0, 1]))
        for name in ("regime", "period", "lyapunov", "kaplan_yorke"):
            chunks = (1, *(file.dimensions[axis].size for axis in small[name].dims[1:]))
            file.create_variable(
                name, small[name].dims, small[name].dtype, chunks=chunks
            ).attrs.update(small[name].attrs)
    code = "import orbitscan; orbitscan.plot('large.h5', 'large.png', dpi=30)"
    here.run(
        f'-f %M -o peak {sys.executable} -c "{code}"',
        program="/usr/bin/time",
        env={"PYTHONPATH": str(ROOT / "scripts")},
    )
    assert int((here / "peak").read_text()) < 500 * 1024  # the datasets alone take 470 MiB


def test_a_variable_s_range_limits_its_basins_and_each_side_has_its_unit():
    result = orbitscan.scan(
        "holling2-death", vary={"x": (0.1, 0.9, 9), "y": (0.1, 0.9, 9)}, **SHORT
    )
    figure = orbitscan.plot(result, ranges={"x": (0.3, 0.6)}, size=parse_size("7.62cm x 4in"))
    assert figure.axes[0].get_xlim() == (0.3, 0.6)
    assert figure.get_size_inches().tolist() == pytest.approx([3, 4])


def test_a_figure_is_made_to_order():
    result = orbitscan.scan("holling2-death", vary={"eps": (0.1, 0.8, 40)}, **SHORT)
    figure = orbitscan.plot(
        result,
        variables=["x"],
        panels=["samples", "exponents"],
        labels={"x": "prey"},
        ranges={"eps": (0.2, 0.5), "x": (0, 1)},
        size=(3, 4),
    )
    samples = figure.axes[0]
    assert labels(figure) - {""} == {
        "prey",
        "\N{GREEK SMALL LETTER EPSILON}",
        "Lyapunov\nexponents",
    }
    assert samples.get_xlim() == (0.2, 0.5) and samples.get_ylim() == (0, 1)
    assert figure.get_size_inches().tolist() == [3, 4]
    for wrong in ({"panels": ["nope"]}, {"labels": {"nope": "x"}}, {"ranges": {"nope": (0, 1)}}):
        with pytest.raises(orbitscan.InputError, match="nope"):
            orbitscan.plot(result, **wrong)


def test_a_map_of_one_variable_has_its_cobweb_and_three_variables_a_space():
    axes = orbitscan.plot(orbitscan.scan("logistic", set={"r": 3.5})).axes[0]
    x, y = max((line.get_data() for line in axes.lines), key=lambda data: len(np.unique(data[0])))
    assert len(x) > 50
    assert_close(y, 3.5 * x * (1 - x), 1e-9)
    assert orbitscan.plot(orbitscan.scan("lorenz")).axes[0].name == "3d"


def test_a_range_chooses_times_and_clips_in_space():
    result = orbitscan.scan("lorenz", transient=10, length=100)
    figure = orbitscan.plot(result, ranges={"t": (50, 60), "x": (0, 20)})
    times = figure.axes[1].lines[0].get_xdata()
    assert_close(times[[0, -1]], [50, 60], 0.03)
    assert min(piece[:, 0].min() for piece in figure.axes[0].collections[0]._segments3d) >= 0
    with pytest.raises(orbitscan.InputError, match="--transient 200 --length 10"):
        orbitscan.plot(result, ranges={"t": (200, 210)})


def test_small_figures_get_smaller_type_or_advice_and_a_clipped_scale_its_arrows():
    result = orbitscan.scan("henon", vary={"a": (0.2, 1.4, 9), "b": (0.2, 0.3, 4)}, **SHORT)
    with pytest.warns(UserWarning, match="fewer --panels"):
        orbitscan.plot(result, size=(2, 2))
    figure = orbitscan.plot(
        result, size=(2.2, 1.5), panels="exponents", ranges={"lyapunov": (-0.01, 0.01)}
    )
    assert 6 <= figure.axes[0].xaxis.label.get_fontsize() < 9
    assert figure.axes[1]._colorbar.extend == "both"
