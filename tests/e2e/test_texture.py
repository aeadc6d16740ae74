from pathlib import Path

import numpy as np
import pytest
import soundfile
from common import level, refusal
from scipy import signal, stats
from studio import convergence, made, report, save, times

RATE = 8000
METHODS = ["moments", "scalogram", "scattering"]


def crackle(seconds):
    random = np.random.default_rng(0)
    count = round(seconds * RATE)
    bursts = signal.lfilter([1], [1, -0.98], random.random(count) < 30 / RATE)
    return 0.05 * random.normal(size=count) * (0.2 + bursts)


def rumble(seconds):
    noise = np.random.default_rng(0).normal(0, 0.1, round(seconds * RATE))
    return signal.sosfilt(signal.butter(8, 150, fs=RATE, output="sos"), noise)


def gliding(octaves):
    return 0.3 * np.sin(2 * np.pi * np.cumsum(2**octaves) / RATE)


def texture(samples, *arguments):
    return made("texture", save(samples, RATE), *arguments)


def scatter(samples, *arguments):
    flags = ["-o", "out.wav", "--method", "scattering", *arguments]
    return report("texture", save(samples, RATE), *flags)


def envelope(samples, low, high):
    band = signal.sosfiltfilt(signal.butter(2, [low, high], "band", fs=RATE, output="sos"), samples)
    return np.abs(signal.hilbert(band))


def test_moments_are_found_again_by_other_filters():
    def describe(samples, band):
        shape = envelope(samples, *band)
        return shape.mean(), shape.std(), stats.skew(shape), stats.kurtosis(shape, fisher=False)

    sound = crackle(6)
    noise, result = texture(sound, "--iterations", 0), texture(sound)
    for band in ((900, 1050), (2000, 2300), (600, 2400)):
        assert np.allclose(describe(result, band), describe(sound, band), rtol=0.3)
        assert describe(noise, band)[2] < 0.6 * describe(sound, band)[2]
    assert abs(np.corrcoef(envelope(sound, 600, 2400), envelope(result, 600, 2400))[0, 1]) < 0.1


@pytest.mark.data
def test_the_papers_experiment_cuts_every_bands_cost_a_millionfold(data):
    found = report("texture", data / "performances/rain.wav", "-o", "out.wav", "--paper")
    info = soundfile.info("out.wav")
    assert (info.samplerate, info.frames) == (48000, 480000)
    assert [band["hz"] for band in found["bands"]] == [20, 1765, 10300]
    assert all(band["last_cost"] < 1e-6 * band["first_cost"] for band in found["bands"])


def test_the_scalogram_brings_a_melody_back_from_its_fourier_texture():
    melody = gliding(8 + np.floor(4 * times(2, RATE)) / 4) * np.hanning(2 * RATE)
    start = texture(melody, "--method", "scalogram", "--iterations", 0)
    assert convergence(melody, start) > -5
    assert convergence(melody, texture(melody, "--method", "scalogram")) < -12


@pytest.mark.parametrize("trill", [3, 6, 12, 24])
def test_a_trill_peaks_at_its_own_rate(trill):
    steps = np.sin(2 * np.pi * trill * times(2, RATE)) > 0
    rates = scatter(gliding(np.log2(1046) + steps / 6), "--iterations", 0)["modulations"]
    assert max(rates, key=lambda r: r["rising"] + r["falling"] + r["level"])["hz"] == trill


@pytest.mark.parametrize("way, other", [("rising", "falling"), ("falling", "rising")])
def test_chirps_are_told_apart_and_come_back_the_same_way(way, other):
    ramp = 4 * times(2, RATE) % 1
    chirps = gliding(9 + 2 * (ramp if way == "rising" else 1 - ramp)) * np.sin(np.pi * ramp)
    found = scatter(chirps)
    assert found["distance_left"] < 0.2
    again = scatter(soundfile.read("out.wav")[0], "--iterations", 0)
    for rates in (found["modulations"], again["modulations"]):
        assert sum(rate[way] for rate in rates) > 5 * sum(rate[other] for rate in rates)


@pytest.mark.data
@pytest.mark.parametrize("name", ["rain", "mridangam"])
def test_scattering_cuts_the_distance_to_under_a_fifth(data, name):
    flags = ["-o", "out.wav", "--method", "scattering", "--seconds", 1.5]
    assert report("texture", data / f"performances/{name}.wav", *flags)["distance_left"] < 0.2


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seconds", [2, 2.003, 41])
def test_a_loop_has_its_length_and_level_and_no_click(method, seconds):
    sound = rumble(3)
    loop = texture(sound, "--method", method, "--seconds", seconds, "--loop", "--iterations", 2)
    assert len(loop) == round(seconds * RATE)
    assert abs(level(loop) - level(sound)) < 1.5
    # A step anywhere in this dull sound, or between its ends, would stand out of its curvature.
    assert np.abs(np.diff(np.r_[loop, loop], 2)).max() < 0.2 * sound.std()


@pytest.mark.parametrize("method", METHODS)
def test_kept_iterations_are_the_results_of_shorter_runs(method):
    sound, flags = crackle(1), ["--method", method, "--seed", 7]
    takes = texture(sound, *flags, "--iterations", 3, "--keep-iterations").reshape(4, RATE)
    for count in (0, 3):
        assert np.array_equal(takes[count], texture(sound, *flags, "--iterations", count))
    assert not np.array_equal(takes[3], texture(sound, "--method", method, "--iterations", 3))


@pytest.mark.asan
@pytest.mark.parametrize("method", METHODS)
def test_channels_stay_apart_or_together(method):
    sound = crackle(0.1)
    channels = np.c_[sound, -sound, 0 * sound]
    result = texture(channels, "--method", method, "--iterations", 2, "--loop", "--json")
    assert np.allclose(result[:, 0], -result[:, 1], atol=1e-6)
    assert result[:, 0].any() and not result[:, 2].any()


@pytest.mark.asan
def test_requests_beyond_the_limits_are_refused():
    call = ["texture", save(crackle(1), RATE), "-o", "out.wav"]
    assert "300 s" in refusal(*call, "--method", "scattering", "--seconds", 301, status=2)
    assert "3600" in refusal(*call, "--seconds", 3601, status=2)
    assert "fewer" in refusal(*call, "--seconds", 3600, "--keep-iterations")
    assert "--paper" in refusal(*call, "--method", "scalogram", "--paper", status=2)
    for sound, rate, cause in (
        (np.zeros(100), RATE, "too short"),
        (np.zeros((RATE, 9)), RATE, "9 channels"),
        (np.zeros(96000), 384000, "384000 Hz"),
    ):
        assert cause in refusal("texture", save(sound, rate), "-o", "out.wav")
    assert not Path("out.wav").exists()
