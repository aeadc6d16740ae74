"""Plays a live Octone through its panel's socket and through OSC."""

import http.client
import json
import socket
import subprocess
import time
from urllib.parse import urlencode, urlsplit

import numpy as np
import pytest
import websocket
from common import cents, hertz, peak_near, spectrum
from live import PATIENCE, is_silent
from osc_packets import message, parse

RATE = 48000


def holds_only(sound, keys):
    """Whether each key sounds in tune, and nothing sounds but their harmonics."""
    if not keys or is_silent(sound):
        return not keys and is_silent(sound)
    axis, amplitudes = spectrum(sound, RATE)
    stray = np.ones(len(axis), bool)
    for pitch in map(hertz, keys):
        frequency, amplitude = peak_near(sound, RATE, pitch)
        if not (abs(cents(frequency, pitch)) < 2 and amplitude > amplitudes.max() / 100):
            return False
        stray &= np.abs(axis - pitch * np.round(axis / pitch)) > 7 * axis[1]
    return amplitudes[stray].max() < amplitudes.max() / 1000


class Remote:
    """A running instrument with its panel and OSC on."""

    def __init__(self, jack, play, *arguments, web=0, sound=("--preset", "init")):
        self.jack = jack
        self.synth = play(*sound, "--web", web, "--osc", 0, *arguments)
        self.url = self.synth.wait_for(r"Panel: (\S+)")[1]
        self.osc_port = int(self.synth.wait_for(r"OSC: .*:(\d+)/")[1])

    def oscsend(self, *words):
        subprocess.run(["oscsend", "localhost", str(self.osc_port), *map(str, words)], check=True)

    def request(self, method, route, body=None, headers={}, **query):
        """(status, body) of an HTTP request to the panel."""
        connection = http.client.HTTPConnection(urlsplit(self.url).netloc, timeout=PATIENCE)
        connection.request(method, f"{route}?{urlencode(query)}", body, headers)
        response = connection.getresponse()
        return response.status, response.read()

    def listen(self):
        return self.jack.listen(0.15)[:, 0]

    def hears(self, *keys):
        self.jack.listen_until(lambda sound: holds_only(sound[:, 0], keys), 0.15)


@pytest.fixture
def remote(jack, play):
    return Remote(jack, play)


class Panel:
    """A script's connection to the panel. `told` holds the latest message of each type."""

    def __init__(self, remote, **options):
        address = remote.url.replace("http", "ws") + "socket"
        self.socket = websocket.create_connection(
            address, PATIENCE, http_no_proxy=["*"], skip_utf8_validation=True, **options
        )
        self.told, self.values = {}, {}
        self.until(lambda: "shapes" in self.told)

    def send(self, kind, **fields):
        self.socket.send(json.dumps({"type": kind, **fields}))

    def until(self, condition):
        deadline = time.monotonic() + PATIENCE
        while not condition():
            assert time.monotonic() < deadline, self.told.get("error")
            news = json.loads(self.socket.recv())
            self.told[news["type"]] = news
            self.values.update(news.get("values", {}))

    def latents(self):
        return [self.values[f"latent{number}"] for number in range(1, 9)]

    def offers(self, setting):
        """The names of the devices that there were when it first asked."""
        self.send("devices")
        self.until(lambda: self.told.get("devices", {}).get("offers"))
        found = self.told["devices"]["offers"]
        return [offer["name"] for offer in found if offer["setting"] == setting]

    def choose(self, setting, value):
        """Returns what went wrong, or nothing."""
        failures = self.told.get("devices", {}).get("failures", 0)
        self.send("choose", setting=setting, value=value)

        def is_settled():
            report = self.told.get("devices")
            if not report or report["trying"]:
                return False
            return report["failures"] > failures or report["chosen"][setting] == value

        self.until(is_settled)
        return self.told["devices"]["trouble"]


class OscPeer:
    def __init__(self, remote):
        self.socket = socket.socket(type=socket.SOCK_DGRAM)
        self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 20)
        self.socket.settimeout(PATIENCE)
        self.socket.connect(("127.0.0.1", remote.osc_port))
        self.send = self.socket.send
        self.port = self.socket.getsockname()[1]

    def receive(self):
        return parse(self.socket.recv(2048))

    def ask(self, address):
        self.send(message(address))
        answered, *arguments = self.receive()
        assert answered == address
        return arguments
