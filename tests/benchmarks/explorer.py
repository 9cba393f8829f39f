"""How soon the page answers a click and a zoom, as seen in headless Chromium."""

import os
import shutil
import subprocess
import sys
import time

import numpy as np
from harness import BUILD, print_table

PLANE = ("holling2-death", "--vary", "d=0:0.82", "--vary", "eps=0.09:0.82")
TRIES = 10


def seconds_to_change(page, box, act):
    """Until the browser has drawn the frame in which the text of `box` is another."""
    first_line = "box.shadowRoot.querySelector('pre').innerText.split('\\n')[0]"
    element = page.locator(f".{box}").element_handle()
    before = element.evaluate(f"box => {first_line}")
    start = time.perf_counter()
    act()
    page.wait_for_function(f"([box, old]) => {first_line} != old", arg=[element, before])
    return time.perf_counter() - start


def measure(page):
    from playwright.sync_api import expect

    def settle():
        expect(page.locator(".status")).to_contain_text("done", timeout=120_000)
        time.sleep(1)

    def at(across, down):
        return box["x"] + across * box["width"], box["y"] + down * box["height"]

    settle()
    box, times = page.locator(".chart").bounding_box(), {"click": [], "zoom": []}
    for across, down in np.random.default_rng(1).uniform(0.15, 0.6, (TRIES, 2)):
        page.mouse.move(*at(across, down))
        page.mouse.down()
        times["click"].append(seconds_to_change(page, "verdict", page.mouse.up))
        time.sleep(1)
    for _ in range(TRIES // 2):
        page.mouse.move(*at(0.15, 0.25))
        page.mouse.down()
        page.mouse.move(*at(0.7, 0.85), steps=3)
        times["zoom"].append(seconds_to_change(page, "command", page.mouse.up))
        settle()
    return times


def main(rounds, peers):
    from playwright.sync_api import sync_playwright

    with (
        subprocess.Popen(
            [BUILD / "bin" / "orbitscan-explore", *PLANE, "--no-browser"],
            stdout=subprocess.PIPE,
            text=True,
            env=os.environ | {"ORBITSCAN_PYTHON": sys.executable},
        ) as server,
        sync_playwright() as playwright,
    ):
        try:
            program = shutil.which("chromium-headless-shell")
            page = playwright.chromium.launch(executable_path=program).new_page(
                viewport={"width": 1400, "height": 900}
            )
            page.goto(server.stdout.readline().strip())
            times = measure(page)
        finally:
            server.terminate()
    print_table(
        ["action", "median, s", "longest, s"],
        [[name, f"{np.median(own):.2f}", f"{max(own):.2f}"] for name, own in times.items()],
    )
