"""Drives the panel in headless Chromium, as fingers, a mouse and a keyboard do."""

import os
import shutil

from selenium import webdriver
from selenium.webdriver import ActionChains
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By

from live import wait_until

FLAGS = """--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking
    --disable-component-update --disable-sync --disable-dev-shm-usage --no-proxy-server""".split()
DESKTOP, PHONE = (1280, 800), (360, 700)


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

    def touch(self, kind, *points):
        fingers = [{"id": index, **point} for index, point in enumerate(points)]
        self.command("Input.dispatchTouchEvent", type=kind, touchPoints=fingers)

    def key(self, note):
        return self.point(f'[data-note="{note}"]', y=0.15)

    def faults(self):
        """Script errors and refused resources since the last call."""
        log = self.driver.get_log("browser")
        return [entry["message"] for entry in log if "WebSocket connection" not in entry["message"]]
