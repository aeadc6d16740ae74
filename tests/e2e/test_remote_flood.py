"""Floods of control messages leave the last value right and no note stuck."""

import os
import random
import signal
import time

import pytest

from osc_packets import message
from remotes import OscPeer, Panel

SECONDS = float(os.environ.get("OCTONE_FLOOD_SECONDS", 1))
BATCH = 50  # messages each 10 ms


def flood(set_value, play):
    """Sends 5,000 messages a second, with overlapping notes. Returns the last values."""
    chance, values, held = random.Random(1), {}, []
    start = time.monotonic()
    for batch in range(round(SECONDS * 100)):
        for _ in range(BATCH - 2):
            name = f"latent{chance.randint(1, 8)}"
            values[name] = chance.randrange(1025) / 1024
            set_value(name, values[name])
        held.append(chance.choice([key for key in range(48, 84) if key not in held]))
        play(held[-1], 100)
        play(held.pop(0) if len(held) > 4 else 0, 0)
        time.sleep(max(0, start + (batch + 1) / 100 - time.monotonic()))
    for key in held:
        play(key, 0)
    print(f"\n{round(SECONDS * 100) * BATCH} messages in {time.monotonic() - start:.2f} s")
    return pytest.approx([values[name] for name in sorted(values)], abs=1e-6)


def test_panel_flood(remote):
    panel = Panel(remote)
    last = flood(
        lambda name, value: panel.send("set", values={name: value}),
        lambda key, velocity: panel.send("note", note=key, velocity=velocity),
    )
    panel.until(lambda: panel.latents() == last)
    remote.hears()
    panel.send("note", note=69, velocity=100)
    panel.until(lambda: panel.told["meters"]["keys"] == [69])


def test_osc_flood(remote):
    peer = OscPeer(remote)
    last = flood(
        lambda name, value: peer.send(message(f"/octone/param/{name}", value)),
        lambda key, velocity: peer.send(message("/octone/note", key, velocity)),
    )
    panel = Panel(remote)
    panel.until(lambda: panel.latents() == last)
    remote.hears()


def test_a_panel_over_its_rate_is_slowed_and_loses_nothing(remote):
    panel = Panel(remote)
    start = time.monotonic()
    panel.send("note", note=69, velocity=100)
    for _ in range(125):  # 50 a second, after a burst of 100
        panel.send("randomise")
    panel.send("note", note=69, velocity=0)
    panel.send("set", values={"tilt": 1})
    panel.until(lambda: panel.values["tilt"] == 1)
    assert time.monotonic() - start > 0.45
    remote.hears()


def test_a_note_whose_end_the_kernel_dropped_is_released(remote):
    peer = OscPeer(remote)
    peer.send(message("/octone/note", 69, 100))
    remote.hears(69)
    remote.synth.process.send_signal(signal.SIGSTOP)
    for _ in range(1000):  # more than any socket holds, with an end that never arrives
        peer.send(message("/ignored", "x" * 30000))
    remote.synth.process.send_signal(signal.SIGCONT)
    remote.hears()
