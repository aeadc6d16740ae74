"""Drives the panel in headless Chromium, as fingers, a mouse and a keyboard do."""

import os
import shutil
import time

from selenium import webdriver
from selenium.webdriver import ActionChains
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By

from live import wait_until

FLAGS = """--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking
    --disable-component-update --disable-sync --disable-dev-shm-usage --no-proxy-server""".split()
DESKTOP, TABLET, PHONE = (1280, 800), (800, 1100), (360, 700)

# Gives the header's width wherever a control of it overlaps another, is cut short or sticks out.
# The header is resized in place of the window, so call it at a size in each of the page's layouts.
BROKEN_HEADER = """
    const header = document.querySelector("header"), broken = [];
    const parts = [...header.querySelectorAll("h1, button, select, a, .levels, dl div")]
        .filter((part) => !part.closest("[hidden]:not(#download)"));
    const spare = innerWidth - header.offsetWidth;
    document.querySelector("#download").hidden = false;
    for (let width = arguments[0]; width <= arguments[1]; width++) {
        header.style.width = `${width - spare}px`;
        const boxes = parts.map((part) => part.getBoundingClientRect());
        const { left, right } = header.getBoundingClientRect();
        const cross = (a, b) => Math.min(a.right, b.right) - Math.max(a.left, b.left) > 0.5
            && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 0.5;
        if (boxes.some((box, i) => box.left < left - 0.5 || box.right > right + 0.5
            || box.width < 24 || boxes.slice(0, i).some((other) => cross(box, other))
            || parts[i].matches("button") && parts[i].scrollWidth > parts[i].clientWidth))
            broken.push(width);
    }
    header.style.width = "";
    return broken;"""

# Keeps each name and each instrument's dot that the map last painted, in the page's own pixels.
WATCH_NAMES = """
    const canvas = document.querySelector("#map-canvas"), pen = canvas.getContext("2d");
    const { fillText, clearRect, arc } = pen;
    pen.clearRect = (...box) => {
        [window.written, window.dots] = [{}, []];
        clearRect.apply(pen, box);
    };
    pen.arc = (x, y, radius, ...angles) => {
        const { left, top } = canvas.getBoundingClientRect();
        if (radius === 4) dots.push({ x: left + x, y: top + y });
        arc.call(pen, x, y, radius, ...angles);
    };
    pen.fillText = (text, x, y) => {
        const { left, top } = canvas.getBoundingClientRect();
        written[text] = { x: left + x, y: top + y, width: pen.measureText(text).width };
        fillText.call(pen, text, x, y);
    };"""


def start_chromium():
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    options.add_argument("--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1")
    for flag in FLAGS + ["--no-sandbox"] * (os.geteuid() == 0):
        options.add_argument(flag)
    return webdriver.Chrome(service=Service(shutil.which("chromedriver")), options=options)


class Page:
    def __init__(self, driver, url, size=DESKTOP):
        self.driver = driver
        self.resize(size)
        driver.get(url)
        wait_until(lambda: self.all("#preset-list button") and self.online())

    def command(self, name, **arguments):
        return self.driver.execute_cdp_cmd(name, arguments)

    def resize(self, size, scale=1):
        metrics = dict(width=size[0], height=size[1], deviceScaleFactor=scale, mobile=size == PHONE)
        self.command("Emulation.setDeviceMetricsOverride", **metrics)
        self.command("Emulation.setTouchEmulationEnabled", enabled=size == PHONE)

    def all(self, selector):
        return self.driver.find_elements(By.CSS_SELECTOR, selector)

    def one(self, selector):
        return wait_until(lambda: self.all(selector))[0]

    def online(self):
        return not self.all("body.offline")

    def open_tab(self, name):
        self.one(f"[aria-controls={name}]").click()

    def actions(self):
        return ActionChains(self.driver, duration=0)

    def slider(self, name):
        return self.one(f"[data-param={name}] input")

    def shows(self, name, text):
        wait_until(lambda: self.slider(name).get_attribute("aria-valuetext") == text)

    def point(self, selector, x=0.5, y=0.5):
        """A place in an element, with y upwards."""
        box = self.one(selector).rect
        return {"x": box["x"] + x * box["width"], "y": box["y"] + (1 - y) * box["height"]}

    def mouse(self, kind, point):
        self.command("Input.dispatchMouseEvent", type=kind, button="left", clickCount=1, **point)

    def drag(self, start, end):
        self.mouse("mousePressed", start)
        self.mouse("mouseMoved", end)
        self.mouse("mouseReleased", end)

    def touch(self, kind, *points, **more):
        fingers = [{"id": index, **point} for index, point in enumerate(points)]
        self.command("Input.dispatchTouchEvent", type=kind, touchPoints=fingers, **more)

    def swipe(self, start, right, down, rest=0.0):
        """It takes a tenth of a second after the rest, by the events' own clock."""
        began = time.time()
        self.touch("touchStart", start, timestamp=began)
        for share in (0.05, 0.3, 0.6, 1):
            point = {"x": start["x"] + share * right, "y": start["y"] + share * down}
            self.touch("touchMove", point, timestamp=began + rest + share / 10)
        self.touch("touchEnd", timestamp=began + rest + 0.3)

    def names(self):
        """What WATCH_NAMES has kept, once the map has been painted as it is now."""
        script = "requestAnimationFrame(() => requestAnimationFrame(() => arguments[0](written)))"
        return self.driver.execute_async_script(script)

    def key(self, note):
        return self.point(f'[data-note="{note}"]', y=0.15)

    def faults(self):
        """Script errors and refused resources since the last call."""
        log = self.driver.get_log("browser")
        return [entry["message"] for entry in log if "WebSocket connection" not in entry["message"]]
