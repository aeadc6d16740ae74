"""A dummy JACK server, a live octone, and ways to play and hear them.

    def test_something(jack, play):            # fixtures; conftest.py offers them
        synth = play("--osc", 0)               # waits until it sounds
        port = synth.wait_for(r"OSC: .*:(\\d+)/")[1]
        keys = jack.keyboard()                 # a JACK MIDI port, connected to midi_in
        keys.send([0x90, 69, 100])
        sound = jack.listen_until(sounds)      # (frames, 2) samples
"""

import contextlib
import fcntl
import os
import re
import signal
import socket
import struct
import subprocess
import time
import zlib
from pathlib import Path

import numpy as np
import pytest
from common import BUILD, OCTONE, ROOT, hertz, level, spectrum

PATIENCE = float(os.environ.get("OCTONE_TEST_PATIENCE", 60))  # seconds


def wait_until(condition, what="the condition", patience=PATIENCE):
    """Returns the first true value of condition()."""
    deadline = time.monotonic() + patience
    while not (result := condition()):
        assert (
            time.monotonic() < deadline
        ), f"gave up waiting for {what() if callable(what) else what}"
        time.sleep(0.02)
    return result


@contextlib.contextmanager
def opening_a_client():
    """Takes turns with the other workers. A JACK client opens through a socket that is named after
    it alone, so two of one name that open at the same moment both fail, even on different servers.
    """
    with open(f"/tmp/octone-tests-jack-{os.getuid()}.lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def sounds(samples):
    """Whether there is sound from the start to the end."""
    return min(level(part) for part in np.array_split(samples, 8)) > -60


def is_silent(samples):
    return np.abs(samples).max() < 1e-5


def has_key(samples, key, rate=48000):
    """Whether the left channel has a partial within 30 cents of the key's pitch."""
    axis, amplitudes = spectrum(samples[:, 0], rate, padding=2)
    return amplitudes[np.abs(axis / hertz(key) - 1) < 0.017].max() > 1e-3


def end(process, number=signal.SIGTERM):
    if process.poll() is None:
        process.send_signal(number)
    try:
        return process.wait(PATIENCE)
    finally:
        process.kill()
        process.wait()


class Keyboard:
    """A JACK client with the MIDI port NAME:out."""

    def __init__(self, name, eighths_a_minute, tries):
        self.port = f"{name}:out"
        command = [BUILD / "jack-keys", name, str(eighths_a_minute)]
        pipes = dict(stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        for _ in range(tries):
            with opening_a_client():
                self.process = subprocess.Popen(command, **pipes)
                if self.process.stdout.readline() == "ready\n":
                    return
            self.unplug()
        pytest.fail(f"the server refused {name}")

    def send(self, *messages):
        """Returns when JACK has taken them, each message as one event."""
        lines = [bytes(message).hex() + "\n" for message in messages]
        self.process.stdin.write("".join(lines) + "\n")
        self.process.stdin.flush()
        assert self.process.stdout.readline() == "sent\n"

    def unplug(self):
        self.process.stdin.close()
        end(self.process, 0)  # it leaves by itself; a killed client stalls the server for seconds
        self.process.stdout.close()


class Jack:
    """JACK has room for eight servers a machine, so each checkout and worker keeps to one name."""

    tries = 1  # that a test's own client gets to join the server

    def __init__(self):
        worker = os.environ.get("PYTEST_XDIST_WORKER", "gw0")
        self.name = f"octone-{zlib.crc32(bytes(ROOT)):08x}-{worker}"
        self.process, self.rate, self.keyboards = None, None, []

    def start(self, rate=48000, period=512, *driver_options):
        self.rate = rate
        server = ["jackd", "-n", self.name, "--no-realtime", "--sync"]
        driver = ["-d", "dummy", "-r", rate, "-p", period, *driver_options]
        with open("jackd.log", "a") as log:
            self.process = subprocess.Popen([*server, *map(str, driver)], stdout=log, stderr=log)
        wait_until(lambda: self.process.poll() is not None or "system:playback_1" in self.ports())
        assert self.process.poll() is None, Path("jackd.log").read_text()

    def stop(self, number=signal.SIGTERM):
        while self.keyboards:
            self.keyboards.pop().unplug()
        if self.process:
            end(self.process, number)
        self.process = None

    def run(self, *command):
        words = list(map(str, command))
        with opening_a_client():
            return subprocess.run(words, capture_output=True, text=True, timeout=PATIENCE)

    @contextlib.contextmanager
    def client(self, *command):
        process = subprocess.Popen(list(map(str, command)))
        try:
            yield process
        finally:
            end(process)

    def ports(self):
        """Each port's name, with the names of those that it is connected to."""
        found = {}
        for line in self.run("jack_lsp", "-c").stdout.splitlines():
            if line.startswith(" "):
                found[list(found)[-1]].append(line.strip())
            else:
                found[line] = []
        return found

    def connect(self, source, target):
        wait_until(lambda: self.run("jack_connect", source, target).returncode == 0, source)

    def keyboard(self, name="keys", connect=True, eighths_a_minute=0):
        self.keyboards.append(Keyboard(name, eighths_a_minute, self.tries))
        if connect:
            self.connect(f"{name}:out", "octone:midi_in")
        return self.keyboards[-1]

    def listen(self, seconds=0.3, ports=("octone:out_1", "octone:out_2")):
        """(frames, ports) samples, with none missing."""
        command = [BUILD / "jack-ear", str(round(seconds * self.rate)), *ports]
        for _ in range(self.tries):
            heard = subprocess.run(command, capture_output=True, timeout=PATIENCE + seconds)
            if heard.returncode == 0:
                break
        assert heard.returncode == 0, heard.stderr
        return np.frombuffer(heard.stdout, np.float32).reshape(-1, len(ports)).astype(float)

    def listen_until(self, condition, seconds=0.3):
        """Listens again and again, and returns the first samples that meet the condition."""

        def attempt():
            samples = self.listen(seconds)
            return [samples] if condition(samples) else None

        return wait_until(attempt, f"sound that meets {condition.__name__}")[0]


class Synth:
    """A running `octone play`."""

    def __init__(self, log, arguments, **options):
        self.path = Path(log).resolve()
        with open(self.path, "w") as file:
            command = [OCTONE, "play", *map(str, arguments)]
            self.process = subprocess.Popen(command, **{"stdout": file, "stderr": file, **options})

    @property
    def log(self):
        return self.path.read_text()

    def wait_for(self, pattern, times=1):
        """Waits until the log has matched so many times, and returns that match."""

        def find():
            running = self.process.poll() is None
            matches = list(re.finditer(pattern, self.log))
            assert running or len(matches) >= times, self.log
            return matches[times - 1 :]

        return wait_until(find, lambda: f"'{pattern}' in:\n{self.log}")[0]

    def stop(self, number=signal.SIGTERM):
        """Returns the exit status."""
        return end(self.process, number)


@pytest.fixture
def no_jack(monkeypatch):
    """A server that is not started yet, on a machine with no other sound or MIDI device."""
    server = Jack()
    Path("asound.conf").write_text("")
    monkeypatch.setenv("ALSA_CONFIG_PATH", str(Path("asound.conf").resolve()))
    monkeypatch.setenv("JACK_DEFAULT_SERVER", server.name)
    monkeypatch.setenv("JACK_NO_START_SERVER", "1")
    monkeypatch.setenv("JACK_NO_AUDIO_RESERVATION", "1")
    monkeypatch.setenv("PIPEWIRE_REMOTE", str(Path("no-pipewire").resolve()))
    monkeypatch.delenv("NOTIFY_SOCKET", raising=False)
    config = Path(os.environ["XDG_CONFIG_HOME"], "octone")
    config.mkdir(parents=True, exist_ok=True)
    (config / "octone.conf").touch()  # hides the machine's own
    yield server
    server.stop()


@pytest.fixture
def jack(no_jack):
    """A running server, at 48 kHz."""
    no_jack.start()
    return no_jack


@pytest.fixture
def play(no_jack):
    """Starts `octone play`. One that is still running at the end must stop cleanly."""
    started = []

    def start(*arguments, wait=True, **options):
        with opening_a_client():
            started.append(Synth(f"octone-{len(started)}.log", arguments, **options))
            if wait:
                started[-1].wait_for("Playing on")
            else:
                time.sleep(0.5)  # long enough for most starts; a late one tries again by itself
        return started[-1]

    yield start
    ended = [(synth.stop(), synth.log) for synth in started if synth.process.returncode is None]
    assert all(status == 0 for status, _ in ended), ended


def file_device(heard=None):
    """Gives ALSA a device named `tape`, which plays into tape.raw as fast as it is fed, and whose
    input is `heard`: (frames, 2) samples. Call it after the fixture no_jack."""
    plugin = "type file; slave.pcm { type null }"
    ends = f'playback.pcm {{ {plugin}; file "{Path.cwd()}/tape.raw" }}'
    if heard is not None:
        heard.astype(np.float32).tofile("heard.raw")
        ends += f' capture.pcm {{ {plugin}; file "/dev/null"; infile "{Path.cwd()}/heard.raw" }}'
    Path("asound.conf").write_text(f"pcm.tape {{ type asym; {ends} }}")


def tape():
    return np.fromfile("tape.raw", np.float32).reshape(-1, 2).astype(float)


def osc(port, address, *arguments):
    """Sends one OSC message to the loopback port of a running octone."""

    def padded(text):
        return text.encode() + bytes(4 - len(text.encode()) % 4)

    tags = "".join({int: "i", float: "f", str: "s"}[type(value)] for value in arguments)
    packet = padded(f"/octone/{address}") + padded(f",{tags}")
    for tag, value in zip(tags, arguments):
        packet += padded(value) if tag == "s" else struct.pack(f">{tag}", value)
    with socket.socket(type=socket.SOCK_DGRAM) as sender:
        sender.sendto(packet, ("127.0.0.1", int(port)))


def guarded(**variables):
    """An environment in which tests/tools/callback_guard.c watches the callback."""
    return {**os.environ, "LD_PRELOAD": str(BUILD / "callback-guard.so"), **variables}


def counts(log):
    """What the guard has seen: callbacks, allocations, locks and system calls."""
    return [int(number) for number in re.findall(r"\d+", re.search("guard: .*", log)[0])]
