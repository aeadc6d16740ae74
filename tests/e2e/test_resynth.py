from pathlib import Path

import numpy as np
import pytest
import soundfile
from common import cents, decibels, level, peak_near, refusal, spectrum
from scipy import signal
from studio import PERFORMANCES, RATE, convergence, made, save, times, tone


def resynth(samples, *arguments, rate=RATE):
    return made("resynth", save(samples, rate), *arguments)


def vibrato(seconds=1.5):
    time = times(seconds)
    phase = 2 * np.pi * 330 * time + 1.5 * np.sin(2 * np.pi * 3 * time)
    return sum(0.2 / k * np.sin(k * phase) for k in range(1, 6)) * signal.get_window(
        ("tukey", 0.2), len(time)
    )


@pytest.mark.data
def test_performances_match_libphaseret_and_iterations_gain_5_db(data):
    def mean(*arguments):
        paths = [data / "performances" / f"{name}.wav" for name in PERFORMANCES]
        pairs = [(soundfile.read(path)[0], made("resynth", path, *arguments)) for path in paths]
        return np.mean([convergence(*pair) for pair in pairs])

    ahead = mean("--look-ahead")
    assert mean() < -23.8 + 0.3
    assert ahead < -27.2 + 0.3
    assert mean("--iterations", 10) < ahead - 5


@pytest.mark.data
def test_other_programs_files_keep_their_rate_channels_and_length(data):
    for path in (data / "audio-formats").glob("*.wav"):
        made("resynth", path)
        before, after = soundfile.info(path), soundfile.info("out.wav")
        for field in ("samplerate", "channels", "frames"):
            assert getattr(after, field) == getattr(before, field), path


def test_phase_is_discarded_and_each_mode_rebuilds_it_better():
    sound = vibrato()
    results = [resynth(sound, *flags) for flags in ([], ["--look-ahead"], ["--iterations", 20])]
    causal, ahead, refined = (convergence(sound, result) for result in results)
    assert refined + 5 < ahead < causal < -18
    assert np.allclose(resynth(-sound), results[0], atol=1e-3)


@pytest.mark.parametrize("flags", [[], ["--look-ahead"], ["--stretch", 1.5]])
def test_the_textbook_heap_agrees_with_the_scan(flags):
    scan, heap = resynth(vibrato(), *flags), resynth(vibrato(), *flags, "--heap")
    assert convergence(scan, heap) < -40


@pytest.mark.parametrize(
    "frequency, rate, stretch, semitones",
    [
        (41.2, 44100, 2, 0),
        (55, 96000, 1, -24),
        (440, 48000, 0.25, 24),
        (440, 44100, 0.25, -24),
        (261.63, 8000, 100, 0),
        (1000, 22050, 1.37, 0.31),
    ],
)
def test_length_is_exact_and_pitch_and_level_hold(frequency, rate, stretch, semitones):
    sound = tone(frequency, 1 if stretch > 10 else 4, rate, partials=2)
    result = resynth(sound, "--stretch", stretch, "--transpose", semitones, rate=rate)
    assert len(result) == round(len(sound) * stretch)
    middle = result[len(result) // 4 : -len(result) // 4][: 2 * rate]
    wanted = frequency * 2 ** (semitones / 12)
    assert abs(cents(peak_near(middle, rate, wanted)[0], wanted)) < 0.5
    assert abs(level(middle) - level(sound)) < 0.3


@pytest.mark.parametrize("stretch", [0.5, 2])
def test_a_click_stays_sharp_at_its_stretched_time(stretch):
    sound = np.zeros(RATE)
    sound[20000] = 0.5
    power = resynth(sound, "--stretch", stretch) ** 2
    at = round(20000 * stretch)
    assert power[at - 44 : at + 44].sum() > 0.8 * power.sum()


@pytest.mark.parametrize(
    "flags", [[], ["--iterations", 5], ["--stretch", 1.7], ["--transpose", 12, "--formants"]]
)
def test_stereo_image_is_kept(flags):
    time = 2 * np.pi * times(1)
    sources = {400: 0.5, 900: -1, 1500: 1j}  # the right channel over the left
    left = sum(0.1 * np.cos(hz * time) for hz in sources)
    right = sum(0.1 * (ratio * np.exp(1j * hz * time)).real for hz, ratio in sources.items())
    result = resynth(np.c_[left, right], *flags)[8192 : 8192 + RATE // 2]
    spectra = np.fft.rfft(result.T * np.hanning(len(result)))
    for hz, ratio in sources.items():
        at = hz if "--transpose" in flags else hz // 2
        assert abs(spectra[1, at] / spectra[0, at] - ratio) < 0.02


@pytest.mark.parametrize("semitones", [-7, 7])
def test_formants_stay_only_when_asked(semitones):
    def centre(samples):
        axis, amplitudes = spectrum(samples[8192:-8192], RATE)
        return np.average(axis, weights=amplitudes**2)

    partials = 120 * np.arange(1, 60)
    gains = 0.1 / (1 + ((partials - 1500) / 300) ** 2)
    vowel = gains @ np.sin(2 * np.pi * np.outer(partials, times(1)) + partials[:, None] ** 2)
    moved = resynth(vowel, "--transpose", semitones)
    kept = resynth(vowel, "--transpose", semitones, "--formants")
    assert abs(cents(centre(moved), centre(vowel)) - 100 * semitones) < 20
    assert abs(cents(centre(kept), centre(vowel))) < 50
    assert abs(level(kept) - level(vowel)) < 1


@pytest.mark.parametrize("model", ["default", "canne"])
def test_a_model_keeps_timing_level_and_pitch(model):
    sound = np.r_[np.zeros(24000), tone(220, 1, 48000), np.zeros(24001)]
    result = resynth(sound, "--model", model, "--look-ahead", rate=48000)
    assert len(result) == len(sound)
    assert level(result[:18000]) < -80 and level(result[-18000:]) < -80
    assert abs(level(result) - level(sound)) < 2
    assert convergence(sound, result) < -3
    if model == "default":
        assert abs(cents(peak_near(result[30000:66000], 48000, 220)[0], 220)) < 2


def test_loud_sound_is_limited_rather_than_clipped():
    result = resynth(2 * np.sin(2 * np.pi * 440 * times(1)))
    axis, amplitudes = spectrum(result[8192:-8192], RATE)
    assert 0.9 < np.abs(result).max() < 1
    assert decibels(amplitudes[axis > 800].max()) < -60


@pytest.mark.asan
@pytest.mark.parametrize(
    "flags",
    [
        ["--iterations", 1, "--heap"],
        ["--stretch", 0.25, "--transpose", -24, "--formants", "--iterations", 1],
        ["--stretch", 3, "--transpose", 24, "--formants", "--frame", 256],
        ["--model", "default", "--stretch", 2],
        ["--model", "canne"],
    ],
)
def test_odd_sounds_pass(flags):
    assert not resynth(np.zeros((500, 3)), *flags, rate=1000).any()
    assert np.abs(resynth(np.array([0.5]), *flags)).max() < 1


@pytest.mark.asan
def test_refusals_name_the_cause_and_leave_nothing():
    call = ["resynth", save(np.zeros((RATE * 70, 2))), "-o", "out.wav"]
    assert "stretch it less" in refusal(*call, "--stretch", 100)
    assert "--iterations" in refusal(*call, "--stretch", 20, "--iterations", 1)
    assert "--stretch" in refusal(*call, "--stretch", 0.2, status=2)
    assert "--transpose" in refusal(*call, "--transpose", 25, status=2)
    assert "power of two" in refusal(*call, "--frame", 1000, status=2)
    assert "nothing" in refusal(*call, "--model", "nothing")
    assert "replace the input" in refusal("resynth", "in.wav", "-o", "./in.wav", status=2)
    assert "no samples" in refusal("resynth", save(np.zeros(0)), "-o", "out.wav")
    assert not Path("out.wav").exists()


@pytest.mark.parametrize("rate", [8000, 96000])
def test_the_frame_lasts_as_long_at_any_rate(rate):
    """It is long enough for a low E, and short enough to leave a pause silent."""
    time = np.arange(2 * rate) / rate
    bass = sum(0.1 / k * np.sin(2 * np.pi * 41.2 * k * time + k) for k in range(1, 9))
    result = resynth(np.where(time < 1.5, bass, 0), rate=rate)
    assert abs(cents(peak_near(result[rate // 4 : rate], rate, 41.2, 0.2)[0], 41.2)) < 10
    assert level(result[int(1.62 * rate) :]) < -80
