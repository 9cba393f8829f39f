"""Nothing of the user's is destroyed, whatever the options."""

import pytest
from PIL import Image

SCAN = "scan holling2-death --vary d=0:0.8:4000 --samples 0 --length 2000 -o out.h5"


@pytest.mark.parametrize(
    "command",
    ["scan", "equilibria --box x=0:1", "bifurcations --vary r=2:3 --box x=0:1"],
)
def test_force_replaces_no_file_that_orbitscan_did_not_write(here, command):
    model = here.model("par r=2.5\ninit x=0.3\nx(t+1)=r*x*(1-x)")
    text = (here / model).read_text()
    name, _, options = command.partition(" ")
    refusal = here.run(f"{name} {model} {options} -o {model} --force", status=2)
    assert "not even --force" in refusal.stderr
    assert (here / model).read_text() == text


def test_an_old_result_stays_until_the_new_one_is_whole(here):
    here.run("scan holling2-death -o out.h5")
    old = (here / "out.h5").read_bytes()
    here.run(f"{SCAN} --shard 0/2 --force")
    assert "cannot be merged yet" in here.run("merge out.h5", status=1).stderr
    here.run(f"{SCAN} --shard 1/2")
    assert (here / "out.h5").read_bytes() == old
    here.run("merge out.h5")
    assert here.load("out.h5").sizes["d"] == 4000
    assert not (here / "out.h5.parts").exists()


def test_the_plotter_replaces_only_its_own_picture_unless_that_is_named(here):
    here.run("scan holling2-death --vary d=0:0.8:5 -o d.h5")
    Image.new("RGB", (2, 2)).save(here / "d.png")
    photo = (here / "d.png").read_bytes()
    assert "did not draw" in here.run("d.h5", program="orbitscan-plot", status=2).stderr
    assert (here / "d.png").read_bytes() == photo
    here.run("d.h5 -o d.png --dpi 20", program="orbitscan-plot")
    small = (here / "d.png").read_bytes()
    here.run("d.h5 --dpi 30", program="orbitscan-plot")
    assert (here / "d.png").read_bytes() not in (photo, small)
