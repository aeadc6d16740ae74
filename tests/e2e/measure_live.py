"""`make bench-live`: start-up time, resident memory, recovery time, the longest callback, and the
time from a dropped recording to playing it."""

import os
import re
import signal
import statistics
import subprocess
import time
from pathlib import Path

from common import OCTONE, ROOT
from live import file_device, guarded, osc
from remotes import Panel, Remote
from uploading import beats, in_hiss, plucked, slide, wav_of

DRONE = ("--preset", "init", "--set", "drone=1")


def seconds_until_playing(process, since):
    """The line comes once the callback is running and the outputs are connected."""
    next(line for line in process.stderr if b"Playing on" in line)
    return time.monotonic() - since


def summary(values):
    return f"median {1e3 * statistics.median(values):.0f} ms, worst {1e3 * max(values):.0f} ms"


def launch_times(options=DRONE):
    times = []
    for _ in range(11):
        start = time.monotonic()
        with subprocess.Popen([OCTONE, *options], stderr=subprocess.PIPE) as synth:
            times.append(seconds_until_playing(synth, start))
            synth.terminate()
    return times


def test_launch_on_portaudio(no_jack):
    file_device()
    Path("tape.raw").symlink_to("/dev/null")
    print(f"\nLaunch to ready on PortAudio's file device: {summary(launch_times())}")


def test_launch_on_jack(no_jack):
    no_jack.start(48000, 256)
    print(f"\nLaunch to ready on JACK: {summary(launch_times())}")


def peak_megabytes(synth):
    status = Path(f"/proc/{synth.process.pid}/status").read_text()
    return int(re.search(r"VmHWM:\s+(\d+)", status)[1]) / 1e3


def test_general_midi(jack, play):
    print(f"\nLaunch to ready with --gm on JACK: {summary(launch_times(['--gm']))}")
    synth = play("--gm")
    keys = jack.keyboard()
    for channel in range(16):
        chord = ([0x90 | channel, key, 100] for key in range(40, 76, 6))
        keys.send([0xC0 | channel, 8 * channel], [0xB0 | channel, 93, 64], *chord)
    jack.listen(1)
    print(f"Peak resident with 16 parts playing: {peak_megabytes(synth):.1f} MB")
    keys.unplug()
    synth.stop()


def test_resident_memory(jack, play):
    for extra in ([], ["--web", 0, "--osc", 0, "--record", "take.wav", "--input"]):
        synth = play(*DRONE, *extra)
        keys = jack.keyboard()
        keys.send(*([0x90, key, 100] for key in range(36, 68)))
        jack.listen(1)
        print(
            f"\nPeak resident, 32 notes {' '.join(map(str, extra))}: {peak_megabytes(synth):.1f} MB"
        )
        keys.unplug()
        synth.stop()


def test_recovery(jack):
    times = []
    with subprocess.Popen([OCTONE, *DRONE], stderr=subprocess.PIPE) as synth:
        seconds_until_playing(synth, 0)
        for rate in (44100, 96000, 48000):
            jack.stop(signal.SIGKILL)
            jack.start(rate)
            times.append(seconds_until_playing(synth, time.monotonic()))
        synth.terminate()
    print(f"\nFrom a killed jackd answering again to playing: {summary(times)}")


def test_longest_callback_through_changes(no_jack, play):
    no_jack.start(48000, 256)
    synth = play("--preset", "init", "--osc", 0, env=guarded())
    port = synth.wait_for(r"OSC: .*:(\d+)/")[1]
    presets = sorted(path.stem for path in (ROOT / "config/presets").glob("*.ini"))
    for preset in presets:
        for key in range(48, 78, 3):
            osc(port, "note", key, 100)
        osc(port, "preset", preset)
        time.sleep(0.25)
    synth.stop()
    longest = synth.wait_for("longest callback: (.*)")[1]
    print(f"\nLongest callback of 5.33 ms, through {len(presets)} presets: {longest}")


def test_upload_to_playing(no_jack, play):
    """A chord sounds meanwhile, and the callback is timed through it all."""
    no_jack.start(48000, 256)
    remote = Remote(no_jack, lambda *arguments: play(*arguments, env=guarded()))
    panel, times = Panel(remote), []
    for key in (40, 52, 64, 76, 57):
        for held in (48, 55, 60, 64):
            panel.send("note", note=held, velocity=100)
        start, name = time.monotonic(), f"note {key}"
        assert remote.request("POST", "/train", plucked(key, seconds=4), name=name)[0] == 202
        panel.until(lambda: panel.told["state"]["preset"] == name)
        times.append(time.monotonic() - start)
    xruns = panel.told["meters"]["xruns"]
    remote.synth.stop()
    longest = remote.synth.wait_for("longest callback: (.*)")[1]
    print(f"\nFrom uploading a note of 4 s to playing it: {summary(times)}")
    print(f"Meanwhile, longest callback of 5.33 ms: {longest}; {xruns} xruns")


def test_other_uploads_to_playing(no_jack, play):
    """The trainer's own time is given too, since a busy machine hardly changes that."""
    no_jack.start(48000, 256)
    remote = Remote(no_jack, play)
    panel = Panel(remote)

    def trainer_seconds():
        fields = Path(f"/proc/{remote.synth.process.pid}/stat").read_text().split()
        return (int(fields[15]) + int(fields[16])) / os.sysconf("SC_CLK_TCK")

    for name, sound in {
        "a clap in hiss": in_hiss(beats([1500])),
        "a beat of 4 min": beats([100, 8000, 1000, 8000] * 150),
        "a sliding tone of 1 min": slide(60),
    }.items():
        body, before, start = wav_of(sound), trainer_seconds(), time.monotonic()
        assert remote.request("POST", "/train", body, name=name)[0] == 202
        panel.until(lambda: panel.told["state"]["preset"] == name)
        print(f"\nFrom uploading {name} to playing it: {time.monotonic() - start:.1f} s", end="")
        print(f"; {trainer_seconds() - before:.1f} s of the trainer's CPU time")
