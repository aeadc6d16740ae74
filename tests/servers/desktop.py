"""A private, headless PipeWire with null sinks. It touches no sound card and no other server.

    def test_something(desktop):               # it has one sink, `speakers`
        synth = desktop.play("pipewire")       # or auto, jack (as under pw-jack) or portaudio
        desktop.hear(69)                       # waits for that key, unbroken, at the sink

The JACK tools of tests/e2e/live.py play and listen, through PipeWire's JACK library.
"""

import contextlib
import json
import os
import shutil
import signal
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pytest
import soundfile
from common import BUILD, cents, hertz, level, peak_near, spectrum
from live import Jack, end, has_key, is_silent, wait_until

LAYERS = BUILD / "pipewire"  # from unpack-pipewire
LIBRARIES = next(LAYERS.glob("usr/lib/*/alsa-lib")).parent
KEY = 69
DRONE = ("--preset", "init", "--set", "drone=1", "--set", f"drone_note={KEY}")

# For WirePlumber 0.4, and for 0.5.
NO_HARDWARE = {
    "main.lua.d/89-tests.lua": "alsa_monitor.enabled = false; v4l2_monitor.enabled = false; "
    "libcamera_monitor.enabled = false",
    "bluetooth.lua.d/89-tests.lua": "bluez_monitor.enabled = false",
    "wireplumber.conf.d/89-tests.conf": "wireplumber.profiles = { main = { hardware.audio = "
    "disabled, hardware.bluetooth = disabled, hardware.video-capture = disabled } }",
}


def is_unbroken(samples):
    """Whether no 32 frames on end are silent."""
    return np.abs(samples[: len(samples) // 32 * 32, 0]).reshape(-1, 32).max(1).min() > 1e-5


class Desktop(Jack):
    # PipeWire 0.3.65's JACK library fails whichever call is under way when another program's port
    # goes, as Octone's do when it follows a change of rate.
    tries = 20

    def __init__(self, play, monkeypatch, stack):
        super().__init__()
        self.start_synth, self.servers = play, []
        runtime = stack.enter_context(tempfile.TemporaryDirectory())  # a socket's path is short
        shutil.copytree(LAYERS / "usr/share/wireplumber", "wireplumber")
        for name, text in NO_HARDWARE.items():
            if name.endswith(".conf") or Path("wireplumber", name).parent.exists():
                Path("wireplumber", name).parent.mkdir(exist_ok=True)
                Path("wireplumber", name).write_text(text)
        plugin = LIBRARIES / "alsa-lib/libasound_module_pcm_pipewire.so"
        alsa = [path.read_text() for path in sorted(LAYERS.glob("usr/share/alsa/*/*.conf"))]
        Path("asound.conf").write_text("\n".join([f'pcm_type.pipewire.lib "{plugin}"', *alsa]))
        for name in [name for name in os.environ if name.startswith(("PIPEWIRE_", "DISPLAY"))]:
            monkeypatch.delenv(name)
        monkeypatch.delenv("JACK_DEFAULT_SERVER")  # PipeWire's library takes it for a socket
        for name, value in {
            "XDG_RUNTIME_DIR": runtime,
            "DBUS_SESSION_BUS_ADDRESS": f"unix:path={runtime}/bus",
            "DBUS_SYSTEM_BUS_ADDRESS": f"unix:path={runtime}/bus",
            "WIREPLUMBER_CONFIG_DIR": Path("wireplumber").resolve(),
            "WIREPLUMBER_DATA_DIR": Path("wireplumber").resolve(),
            "LD_LIBRARY_PATH": LIBRARIES / "pipewire-0.3/jack",
        }.items():
            monkeypatch.setenv(name, str(value))
        bus = self.spawn("dbus-daemon", "--session", f"--address=unix:path={runtime}/bus")
        stack.callback(end, bus)
        stack.callback(self.stop)
        wait_until(Path(runtime, "bus").exists, "D-Bus")

    def spawn(self, *command):
        with open("servers.log", "a") as log:
            return subprocess.Popen(command, stdout=log, stderr=log)

    def start(self, sink="speakers"):
        self.rate, self.quantum = 48000, 1024  # as PipeWire comes
        self.servers.append(self.spawn("pipewire"))
        wait_until(lambda: "clock.rate" in self.run("pw-metadata", "-n", "settings").stdout)
        self.servers.append(self.spawn(LAYERS / "usr/bin/wireplumber"))
        if sink:
            self.plug(sink)
            self.prefer(sink)

    def stop(self, number=signal.SIGTERM):
        super().stop()
        while self.servers:
            end(self.servers.pop(0), number)

    def set(self, name, value):
        """`name` is such as force-quantum."""
        self.run("pw-metadata", "-n", "settings", 0, f"clock.{name}", value).check_returncode()
        if name == "force-rate":
            self.rate = value
        else:
            self.quantum = value

    def plug(self, name, kind="Sink", channels="FL FR"):
        node = f"node.name={name} media.class=Audio/{kind} audio.position=[{channels}]"
        factory = "factory.name=support.null-audio-sink object.linger=true"
        self.run("pw-cli", "create-node", "adapter", f"{{ {factory} {node} }}")
        wait_until(lambda: f"{name}:" in self.run("pw-link", "-i").stdout, name)

    def unplug(self, name):
        self.run("pw-cli", "destroy", name)
        wait_until(lambda: f"{name}:" not in self.run("pw-link", "-i").stdout, f"{name} to go")

    def prefer(self, name, kind="sink"):
        choice = (f"default.configured.audio.{kind}", json.dumps({"name": name}), "Spa:String:JSON")

        def is_default():
            self.run("pw-metadata", 0, *choice)
            return name in self.run("pw-metadata", 0, f"default.audio.{kind}").stdout

        wait_until(is_default, f"{name} to be the default")

    def replug_speakers(self):
        """While they are away, another sink is the default and gets the drone."""
        self.plug("hdmi")
        self.unplug("speakers")
        self.prefer("hdmi")
        self.hear(KEY, sink="hdmi")
        self.plug("speakers")
        self.prefer("speakers")

    def link(self, source, target):
        wait_until(lambda: self.run("pw-link", source, target).returncode == 0, target)

    def links(self):
        """Each link, as the names of its two ports."""
        found, port = set(), None
        for line in self.run("pw-link", "-l").stdout.splitlines():
            if "|->" in line:
                found.add((port, line.split("|->")[1].strip()))
            elif not line.startswith(" "):
                port = line
        return found

    def fed_by_octone(self):
        """The nodes that Octone's outputs are linked to."""
        return {target.split(":")[0] for source, target in self.links() if "octone" in source}

    def keyboard(self, name="keys", connect=True):
        keys = super().keyboard(name, connect=False)
        if connect:
            self.link(keys.port, "octone:midi_in")
        return keys

    @contextlib.contextmanager
    def jack_program(self, port, *command):
        """Runs one of JACK's own tools, from when it has made `port`."""
        for _ in range(self.tries):
            with self.client(*command) as tool:
                wait_until(lambda: tool.poll() is not None or port in self.port_names(), port)
                if tool.poll() is None:
                    yield
                    return
        pytest.fail(f"the server refused {command}")

    def port_names(self):
        return self.run("pw-link", "-i", "-o").stdout

    @contextlib.contextmanager
    def microphone(self, name, *keys):
        """A source that sings one key on each channel."""
        places = ["FL", "FR"][: len(keys)] if len(keys) > 1 else ["MONO"]
        self.plug(name, "Source/Virtual", " ".join(places))
        phases = 2 * np.pi * np.arange(120 * 8000)[:, None] / 8000 * hertz(np.array(keys))
        soundfile.write(f"{name}.wav", sum(0.1 / p * np.sin(p * phases) for p in (1, 2, 3)), 8000)
        singer = f"{{ node.name={name}-singer }}"
        with self.client("pw-play", "--target", 0, "-P", singer, f"{name}.wav"):
            for place in places:
                self.link(f"{name}-singer:output_{place}", f"{name}:input_{place}")
            yield

    def play(self, system, *arguments, env=None, **options):
        environment = dict(env or os.environ)
        if system != "jack":
            del environment["LD_LIBRARY_PATH"]
        chosen = () if system in ("auto", "jack") else ("--audio", system)
        return self.start_synth(*chosen, *arguments, env=environment, **options)

    def listen_at(self, sink, condition, seconds=0.25):
        """Listens again and again, until the sound meets the condition."""
        heard = np.zeros((0, 1))

        def attempt():
            nonlocal heard
            early = 2 * self.quantum  # a new link takes a cycle or two to carry sound
            heard = self.listen(seconds + early / self.rate, [f"{sink}:monitor_FL"])[early:]
            return condition(heard)

        def complaint():
            axis, amplitudes = spectrum(heard[:, 0], self.rate)
            last = f"{level(heard):.0f} dB, strongest at {axis[amplitudes.argmax()]:.0f} Hz"
            gaps = f"{np.mean(heard == 0):.0%} zeros"
            return f"{condition.__name__} at {sink}; last heard {last}, {gaps}; {self.links()}"

        wait_until(attempt, complaint)

    def hear(self, *keys, without=(), sink="speakers", within=1):
        """Waits until the keys sound with no gap, each in tune to `within` cents."""

        def has_keys(sound):
            if not is_unbroken(sound) or any(has_key(sound, key, self.rate) for key in without):
                return False
            return all(
                has_key(sound, key, self.rate)
                and abs(cents(peak_near(sound[:, 0], self.rate, hertz(key))[0], hertz(key)))
                < within
                for key in keys
            )

        self.listen_at(sink, has_keys)

    def hear_silence(self, sink="speakers"):
        self.listen_at(sink, is_silent)


@pytest.fixture
def desktop(play, monkeypatch):
    with contextlib.ExitStack() as stack:
        server = Desktop(play, monkeypatch, stack)
        server.start()
        yield server
