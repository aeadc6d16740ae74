"""`make bench-servers`: how soon the sound is back on PipeWire, by each way in."""

import signal
import statistics
import time

import pytest
from desktop import DRONE, KEY
from live import wait_until

ROUNDS = 5


def seconds_until_linked(desktop):
    """Counted from when the sink is the default. Listening then shows that the link has sound."""
    start = time.monotonic()
    wait_until(lambda: any(target == "speakers:playback_FL" for _, target in desktop.links()))
    seconds = time.monotonic() - start
    desktop.hear(KEY)
    return seconds


@pytest.mark.parametrize("system", ["pipewire", "jack", "portaudio"])
def test_recovery(desktop, system):
    synth = desktop.play(system, *DRONE)
    times = {"server": [], "card": []}
    for _ in range(ROUNDS):
        desktop.stop(signal.SIGKILL)
        desktop.start()
        times["server"].append(seconds_until_linked(desktop))
        desktop.replug_speakers()
        times["card"].append(seconds_until_linked(desktop))
    for what, seconds in times.items():
        summary = f"median {statistics.median(seconds):.2f} s, worst {max(seconds):.2f} s"
        print(f"\n{system}, after the {what} is back: {summary}", end="")
    print(f"\n{system}: {len(synth.log)} bytes of log")
