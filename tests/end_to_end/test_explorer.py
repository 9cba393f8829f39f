"""The page, driven in headless Chromium."""

import contextlib
import http.client
import re
import shutil
import sys
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
import pytest
from playwright.sync_api import expect, sync_playwright
from support import assert_close, wait_until

import orbitscan

#: Its fixed point 1 - 1/r has the exponent ln|2 - r|, whatever k is; r k is the growth rate.
LOGISTIC = "# <img src=x onerror=alert(1)>\npar r=2.5,k=1\ninit x=0.3\nx(t+1)=r*k*x*(1-x)"
#: Stable circles of the radii 0 and sqrt(2) a, with an unstable one between them.
RINGS = "par a=1\ninit x=0.1,y=0\nq=(x^2+y^2)/a^2\ng=-(q-1)*(q-2)\nx'=g*x-y\ny'=g*y+x"
expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium-headless-shell"))


@contextlib.contextmanager
def serving(here, line):
    """Also checks that the server's memory stays below 600 MiB."""
    environment = {"ORBITSCAN_PYTHON": sys.executable}
    with here.start(f"{line} --no-browser", program="orbitscan-explore", env=environment) as server:
        try:
            url = server.stdout.readline().strip()
            assert url.startswith("http://127.0.0.1:"), server.stderr.read()
            yield url
            status = Path(f"/proc/{server.pid}/status").read_text()
            assert int(re.search(r"VmHWM:\s+(\d+)", status)[1]) < 600 * 1024
        finally:
            server.terminate()


@contextlib.contextmanager
def opened(browser, here, line):
    """Also checks that the page has no script error and loads nothing from elsewhere."""
    with (
        serving(here, line) as url,
        browser.new_page(viewport={"width": 1400, "height": 900}) as page,
    ):
        requests, errors = [], []
        page.on("request", lambda request: requests.append(request.url))
        page.on("pageerror", errors.append)
        page.goto(url)
        yield page
        assert not errors
        assert [each for each in requests if not each.startswith((url[:-1], "data:"))] == []


def place(page, plot, across, up):
    """On the screen, of these values in a plot."""
    return page.locator(f".{plot}").evaluate(
        """(element, [x, y]) => {
            const view = [...Bokeh.index.all_views()].find(each => each.el === element);
            const corner = element.getBoundingClientRect();
            const {x_scale, y_scale} = view.frame;
            return [corner.x + x_scale.compute(x), corner.y + y_scale.compute(y)];
        }""",
        [across, up],
    )


def drag_box(page, first, last):
    """Bokeh takes 0.3 s without a move as a press, so a busy machine may need another try."""
    corners = [place(page, "chart", *corner) for corner in (first, last)]
    for _ in range(10):
        page.mouse.move(*corners[0])
        page.mouse.down()
        page.mouse.move(*corners[1], steps=4)
        page.mouse.up()
        page.wait_for_timeout(300)
        if abs(place(page, "chart", *first)[0] - corners[0][0]) > 1:
            return


def drawn(page, name, column):
    return page.evaluate(
        """([name, column]) => Array.from(Bokeh.documents[0].get_model_by_name(name).data[column],
                                          each => each.length ? Array.from(each) : each)""",
        [name, column],
    )


def number_after(label, page, box):
    return float(
        re.search(rf"{label}(-?[\d.]+(e-?\d+)?)", page.locator(f".{box} pre").inner_text())[1]
    )


def test_a_diagram_is_pointed_at_clicked_zoomed_slid_and_saved(browser, here):
    with opened(browser, here, f"{here.model(LOGISTIC)} --vary r=2:4") as page:
        expect(page.locator(".status")).to_contain_text("done")
        expect(page.locator(".model")).to_contain_text("<img src=x onerror=alert(1)>")

        page.mouse.move(*place(page, "chart", 2.5, 0.6))
        expect(page.locator(".readout")).to_contain_text("fixed point")
        r = number_after("r = ", page, "readout")
        assert_close(r, 2.5, 0.01)
        assert_close(number_after("exponents? ", page, "readout"), np.log(r - 2), 1e-4)

        page.mouse.click(*place(page, "chart", 3.2, 0.6))
        expect(page.locator(".verdict")).to_contain_text("equilibria")
        r = number_after("r = ", page, "verdict")
        cycle = np.sort(np.roots([r * r, -r * (r + 1), r + 1]))
        assert_close(np.sort(drawn(page, "orbit", "x")[-2:]), cycle, 1e-6)

        drag_box(page, (2.4, 0.8), (2.8, 0.4))
        expect(page.locator(".command")).to_contain_text(
            re.compile(r"r=2\.(39|40?)\d*:2\.(79|80?)")
        )

        page.locator(".slider-k .noUi-handle").press("ArrowLeft")
        expect(page.locator(".command")).to_contain_text("k=0.9")
        page.locator(".value-k input").fill("0.75")
        page.locator(".value-k input").press("Enter")
        expect(page.locator(".command")).to_contain_text("k=0.75")
        expect(page.locator(".status")).to_contain_text("done")

        page.locator(".save button").click()
        expect(page.locator(".saved")).to_contain_text("saved")
        command = page.locator(".command pre").inner_text()
    saved = here.load("model0-view-1.h5")
    assert_close(saved["final_state"][:, 0], 1 - 1 / (0.75 * saved["r"]), 1e-9)
    assert (here / "model0-view-1.png").read_bytes().startswith(b"\x89PNG")
    here.run(command.removeprefix("orbitscan "))
    assert here.datasets("view.h5") == here.datasets("model0-view-1.h5")


def test_a_stored_plane_opens_and_gets_its_curves(browser, here):
    here.run(f"scan {here.model(LOGISTIC)} --vary r=2.5:3.3:40 --vary k=0.95:1.05:30 -o plane.h5")
    with opened(browser, here, "plane.h5") as page:
        expect(page.locator(".status")).to_contain_text("40 x 30 points")
        page.mouse.move(*place(page, "chart", 3.2, 1))
        expect(page.locator(".readout")).to_contain_text("period 2")
        page.locator(".curves input").check()
        wait_until(lambda: drawn(page, "curves", "xs"), 60)
        r, k = (np.concatenate(drawn(page, "curves", side)) for side in ("xs", "ys"))
        assert_close(r * k, 3, 1e-6)


def test_a_huge_scan_that_has_just_begun_opens_as_it_stands(browser, here):
    grid = "--vary r=2.1:2.9:10000 --vary k=0.99:1:10000 --shard 0/5000"
    here.run(f"scan {here.model(LOGISTIC)} {grid} -o begun.h5")
    with opened(browser, here, "begun.h5") as page:
        expect(page.locator(".status")).to_contain_text("10000 x 10000 points")
        expect(page.locator(".legend")).to_contain_text(re.compile("not computed"))
        expect(page.locator(".legend")).to_contain_text("fixed point")


def test_a_notebook_shows_the_page_until_it_is_stopped(browser):
    with (
        orbitscan.explore(LOGISTIC, vary={"r": (2.1, 2.9)}) as explorer,
        browser.new_page() as page,
    ):
        assert f'<iframe src="{explorer.url}"' in explorer._repr_html_()
        page.goto(explorer.url)
        expect(page.locator(".legend")).to_have_text("fixed point")
    with pytest.raises(ConnectionRefusedError):
        http.client.HTTPConnection(urlsplit(explorer.url).netloc).connect()


def test_a_planar_flow_has_nullclines_and_takes_another_start(browser, here):
    with opened(browser, here, f"{here.model(RINGS)} --vary a=0.9:1.1 --set x=1.5") as page:
        expect(page.locator(".status")).to_contain_text("done")
        page.locator(".chart").click()
        expect(page.locator(".verdict")).to_contain_text("periodic")
        wait_until(lambda: drawn(page, "nullclines", "xs"), 60)
        a = number_after("a = ", page, "verdict")
        assert_close(
            np.hypot(drawn(page, "orbit", "x"), drawn(page, "orbit", "y")), a * 2**0.5, 1e-5
        )
        x, y = (np.concatenate(drawn(page, "nullclines", side)) for side in ("xs", "ys"))
        q = (x * x + y * y) / a**2
        g = -(q - 1) * (q - 2)
        assert np.median(np.minimum(np.abs(g * x - y), np.abs(g * y + x))) < 0.01

        page.mouse.click(*place(page, "portrait", 0.4, 0.3))
        expect(page.locator(".verdict")).to_contain_text("fixed point")


def test_basins_are_told_apart_and_an_angle_has_no_false_nullcline(browser, here):
    """Its sinks are the angles 0 and pi, and v = 0 is the angle's only nullcline."""
    model = here.model("init q=1,v=0\nq'=v\nv'=-v-sin(2*q)\n@ fold=q")
    with opened(browser, here, f"{model} --vary q=0.1:4 --vary v=-1:9 --length 100") as page:
        expect(page.locator(".legend")).to_contain_text(re.compile(r"attractor \d at \(3\.14, 0\)"))
        page.mouse.click(*place(page, "chart", 3, 8))
        expect(page.locator(".portrait-key")).to_contain_text("nullcline of q")
        assert_close(drawn(page, "nullclines", "ys")[0], 0, 1e-4)
        assert len(drawn(page, "nullclines", "ys")) >= 2
        way = np.array(drawn(page, "way", "x"), dtype=float)
        assert np.isnan(way).any() and np.nanmax(np.abs(np.diff(way))) < 1
        assert drawn(page, "course", "t")[0] == 0


def test_the_first_of_several_starts_is_the_one_that_is_shown_and_clicked(browser, here):
    """From a negative start it reaches -sqrt(a - 1), and from its own the positive root."""
    model = here.model("par a=1.5\ninit x=0.3\nx(t+1)=a*x-x^3")
    here.run(f"scan {model} --vary a=1.2:1.8:20 --starts 4 --box x=-0.9:-0.1 -o s.h5")
    with opened(browser, here, "s.h5") as page:
        expect(page.locator(".notes")).to_contain_text("one start")
        expect(page.locator(".status")).to_contain_text("done")
        page.locator(".chart").click()
        expect(page.locator(".portrait-key")).to_contain_text("the map")
        a = number_after("a = ", page, "verdict")
        assert_close(drawn(page, "orbit", "x")[-1], -np.sqrt(a - 1), 1e-6)
        x, y = (np.array(drawn(page, "nullclines", side)[0]) for side in ("xs", "ys"))
        assert_close(y, a * x - x**3, 1e-6)


def test_a_model_that_fails_says_why(browser, here):
    line = f"{here.model('x(t+1)=r*x')} --vary r=0:1"
    environment = {"ORBITSCAN_PYTHON": sys.executable}
    assert "'r'" in here.run(line, 2, program="orbitscan-explore", env=environment).stderr

    model = here.model("par r=0.5,lag=1\nx(0)=0.1\nx(t+1)=r*delay(x,lag)")
    with opened(browser, here, f"{model} --vary r=0:0.9") as page:
        expect(page.locator(".status")).to_contain_text("done")
        page.locator(".value-lag input").fill("1.5")
        page.locator(".value-lag input").press("Enter")
        expect(page.locator(".status")).to_contain_text("whole number")


def test_only_the_whole_address_is_answered(here):
    with serving(here, "logistic --vary r=3:4") as url:
        parts = urlsplit(url)

        def status(path, **headers):
            with contextlib.closing(http.client.HTTPConnection(parts.netloc)) as connection:
                connection.request("GET", path, headers=headers)
                return connection.getresponse().status

        script = "static/js/bokeh.min.js"
        assert status(parts.path + script) == 200
        for path in ("/", "/ws", f"/{script}", parts.path[:-2] + "/"):
            assert status(path) == 403
        assert status(parts.path, Host="elsewhere.invalid") == 403
        assert status(parts.path + "ws", Origin="http://127.0.0.1:1") == 403
