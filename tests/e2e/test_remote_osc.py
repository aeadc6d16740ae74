"""OSC, from oscsend and from packets written by hand, to the sound on a dummy JACK server."""

import socket
import time

import pytest

from common import decibels, hertz, note, peak_near, refusal, render
from osc_packets import bundle, message
from live import wait_until
from remotes import RATE, OscPeer, Panel


def test_oscsend_plays_in_tune_and_panic_silences(remote):
    remote.oscsend("/octone/note", "ii", 69, 100)
    remote.hears(69)
    remote.oscsend("/octone/bend", "f", 1)
    remote.hears(71)
    remote.oscsend("/octone/note", "ii", 69, 0)
    remote.hears()
    remote.oscsend("/octone/bend", "i", 0)
    remote.oscsend("/octone/param/channel", "i", 5)
    remote.oscsend("/octone/note", "ff", 57, 100)  # Pure Data sends only floats
    remote.hears(57)
    remote.oscsend("/octone/panic")
    remote.hears()


def test_parameters_change_the_sound_by_their_definitions(remote):
    def measure_harmonics(sound):
        return [decibels(peak_near(sound, RATE, p * hertz(57))[1]) for p in (1, 2)]

    def harmonics():
        return measure_harmonics(remote.listen())

    def becomes(measure, expected):
        wait_until(lambda: measure(*harmonics()) == pytest.approx(expected, abs=0.1))

    remote.oscsend("/octone/note", "ii", 57, 100)
    remote.hears(57)
    first, second = harmonics()
    remote.oscsend("/octone/param/gain", "i", -12)
    becomes(lambda one, two: one, first - 12)
    remote.oscsend("/octone/param/tilt", "d", 1)
    becomes(lambda one, two: two - one, second - first - 6.02)
    remote.oscsend("/octone/preset", "s", "init")
    remote.oscsend("/octone/note", "ii", 57, 0)  # a held note keeps the sound that it began with
    remote.hears()
    remote.oscsend("/octone/note", "ii", 57, 100)
    becomes(lambda one, two: two, second)
    latents = {f"latent{number}": 0.1 * number for number in range(1, 9)}
    rendered = render(note(0, 1, 57), "--preset", "init", **latents)[RATE // 2 : RATE, 0]
    remote.oscsend("/octone/latent", "f" * 8, *latents.values())
    becomes(lambda *both: both, tuple(measure_harmonics(rendered)))


def test_bundles_play_at_once_or_at_their_time(remote):
    peer = OscPeer(remote)
    peer.send(bundle(message("/octone/note", 60, 90), bundle(message("/octone/note", 66, 90))))
    remote.hears(60, 66)
    due = time.time() + 0.5
    ends = [message("/octone/note", key, 0) for key in (60, 66)]
    peer.send(bundle(*ends, message("/octone/model"), time=due))
    assert peer.receive() == ("/octone/model", "default")
    assert time.time() >= due - 1e-3
    remote.hears()


@pytest.mark.asan
def test_queries_and_subscriptions(remote):
    peer = OscPeer(remote)
    peer.send(message("/octone/latent", 0.25, 7, -1.0))
    assert peer.ask("/octone/latent") == [0.25, 1, 0] + [0.5] * 5
    peer.send(message("/octone/knob/gain", 0.5))
    assert peer.ask("/octone/param/gain") == [(-96 + 24) / 2]
    peer.send(message("/octone/param/lfo?_shape", "saw"))
    assert peer.ask("/octone/param/lfo2_shape") == [2]

    remote.oscsend("/octone/subscribe", "i", peer.port)
    panel = Panel(remote)
    names = [f"/octone/param/{param['name']}" for param in panel.told["hello"]["params"]]
    everything = [peer.receive()[0] for _ in range(len(names) + 2)]
    assert everything == ["/octone/preset", "/octone/model", *names]
    panel.send("set", values={"tilt": 1.5})
    assert peer.receive() == ("/octone/param/tilt", 1.5)


@pytest.mark.asan
def test_bad_messages_are_answered_and_change_nothing(remote, home):
    (home / "loose.ini").write_text("[parameters]\ngain = -20\n")
    peer = OscPeer(remote)
    peer.send(message("/ping"))
    for packet, reason in [
        (message("/octone/param/gian", 1.0), "did you mean 'gain'"),
        (message("/octone/param/gain", float("nan")), "finite"),
        (message("/octone/latent", 0.1, float("inf")), "finite"),
        (message("/octone/latent", *[0.1] * 9), "at most 8"),
        (message("/octone/note", 128, 100), "0 to 127"),
        (message("/octone/note", 60), "velocity"),
        (message("/octone/preset", str(home / "loose.ini")), "no preset has this name"),
        (message("/octone/preset", "loose.ini"), "no preset has this name"),
        (message("/octone/model", "../models/default"), "no model has this name"),
        (message("/octone/save", "mine"), "no such address"),
        (message("/octone/subscribe", 70000), "no port"),
        (message("/octone/param/gain", 1.0)[:-2], "malformed"),
        (b"gain -20;\n", "no OSC address"),
        (b"", "no OSC address"),
    ]:
        peer.send(packet)
        address, text = peer.receive()
        assert address == "/octone/error" and reason in text
    assert peer.ask("/octone/param/gain") == [0]
    assert peer.ask("/octone/latent") == [0.5] * 8


@pytest.mark.parametrize(
    "flag, kind", [("--osc", socket.SOCK_DGRAM), ("--web", socket.SOCK_STREAM)]
)
def test_a_taken_port_is_reported_and_a_bad_address_refused(play, flag, kind):
    with socket.socket(type=kind) as taken:
        taken.bind(("127.0.0.1", 0))
        port = taken.getsockname()[1]
        play(flag, port, wait=False).wait_for(f"port {port} is in use")
    assert "IP address" in refusal("play", flag, 0, "--listen", "x", "--seconds", 1, status=2)
