"""Runs `octone follow`, makes inputs with known answers, and measures how well sound follows."""

import subprocess
from collections import namedtuple
from pathlib import Path

import numpy as np
import soundfile
from common import decibels, octone, settings
from scipy import optimize, signal

RATE = 48000
PITCHED = ["cello-phrase", "flute-A4", "oboe-A4", "piano", "sax-phrase-short", "singing-female"]
PERFORMANCES = PITCHED + ["speech-male", "mridangam", "rain"]

Followed = namedtuple("Followed", "sound trace message")


def follow(source, *arguments, rate=RATE, **parameters):
    """Follows a file or samples; `sound` is the output's left channel."""
    if isinstance(source, np.ndarray):
        soundfile.write("in.wav", source, rate, "FLOAT")
        source = "in.wav"
    flags = ["--rate", rate, "--trace", "trace.csv", *arguments, *settings(**parameters)]
    result = octone("follow", source, "-o", "out.wav", *flags)
    header, *rows = Path("trace.csv").read_text().splitlines()
    trace = np.loadtxt(rows, [(name, float) for name in header.split(",")], delimiter=",", ndmin=1)
    return Followed(soundfile.read("out.wav")[0][:, 0], trace, result.stderr)


def latents(trace):
    return np.column_stack([trace[f"latent{k}"] for k in range(1, 9)])


def recording(path):
    """A mono file's samples at RATE."""
    samples, rate = soundfile.read(path)
    return signal.resample_poly(samples, RATE, rate)


def tone(hz, seconds=None, tilt=1.0, rms=0.1, rate=RATE):
    """Up to 30 harmonics on a steady pitch, or on a pitch for each sample."""
    hz = np.full(round(seconds * rate), float(hz)) if seconds else hz
    phase = 2 * np.pi * np.cumsum(hz) / rate
    numbers = np.arange(1, min(30, int(0.45 * rate / hz.max())) + 1.0)
    sizes = numbers**-tilt * rms / np.sqrt(np.sum(numbers ** (-2 * tilt)) / 2)
    return sum(size * np.sin(number * phase) for number, size in zip(numbers, sizes))


def noise(seconds, rms=0.1, exponent=0, seed=0):
    """Noise whose power falls as frequency to the power -exponent, from 20 Hz."""
    count = round(seconds * RATE)
    spectrum = np.fft.rfft(np.random.default_rng(seed).normal(size=count))
    hz = np.fft.rfftfreq(count, 1 / RATE)
    samples = np.fft.irfft(spectrum * (hz >= 20) * np.maximum(hz, 1) ** (-exponent / 2), count)
    return samples * rms / samples.std()


def silence(seconds):
    return np.zeros(round(seconds * RATE))


def between(samples, start, end, rate=RATE):
    return samples[round(start * rate) : round(end * rate)]


PRAAT_SCRIPT = """Read from file: "judged.wav"
To Pitch (ac): 0.005, 52, 15, "no", 0.03, 0.45, 0.01, 0.35, 0.14, 1900
frames = Get number of frames
for frame to frames
    time = Get time from frame number: frame
    hz = Get value in frame: frame, "Hertz"
    appendInfoLine: time, " ", if hz = undefined then 0 else hz fi
endfor
"""


def praat_pitch(samples, rate=RATE):
    """(times, Hz) by Praat's autocorrelation method at its standard thresholds; 0 is unvoiced."""
    soundfile.write("judged.wav", samples, rate, "FLOAT")
    Path("judge.praat").write_text(PRAAT_SCRIPT)
    command = ["praat_nogui", "--no-pref-files", "--run", "judge.praat"]
    text = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return np.loadtxt(text.splitlines()).T


def median_pitch(samples, rate=RATE):
    return np.median(praat_pitch(samples, rate)[1])


def in_tune(reference, judged, delay=0.0):
    """For each voiced frame of one (times, Hz) track, whether the other is within 50 cents."""
    times, hz = reference[:, reference[1] > 0]
    step = np.median(np.diff(judged[0]))
    found = judged[1][np.searchsorted(judged[0][:-1], times + delay - step / 2)]
    return np.abs(np.log2(np.maximum(found, 1) / hz)) < 50 / 1200


def frames_of(samples, size, hop):
    return np.lib.stride_tricks.sliding_window_view(samples, size)[::hop]


def envelope(samples):
    """RMS over 20 ms, every 10 ms."""
    return np.sqrt(frames_of(samples**2, RATE // 50, RATE // 100).mean(axis=1))


def level_correlation(source, output):
    count = min(len(source), len(output))
    return np.corrcoef(envelope(source[:count]), envelope(output[:count]))[0, 1]


def onset_delay(output, start, rms):
    """Seconds from `start` until the output first reaches half of an RMS level."""
    return np.argmax(np.abs(output) > 0.5 * rms) / RATE - start


def settling_time(output, start, hz):
    """Seconds from `start` to the middle of the first two periods from which, for 100 ms, the
    output repeats at a period within 50 cents of the pitch."""
    period = RATE / hz
    size = round(period)
    lags = np.arange(int(period * 0.55), int(period * 1.3) + 2)
    settled = start
    for time in start + np.arange(0, 0.1, 0.0005):
        first = round(time * RATE) - size
        now = output[first : first + size]
        later = frames_of(output[first + lags[0] : first + lags[-1] + size], size, 1)
        fit = later @ now / np.sqrt((later**2).sum(axis=1) * (now @ now) + 1e-30)
        if fit.max() < 0.9 or abs(lags[fit.argmax()] / period - 1) > 0.029:
            settled = time + 0.0005
    return settled - start


def mel_spectra(samples):
    """Power in 40 mel bands from 50 Hz to 12 kHz, in Hann frames of 2048 samples."""
    corners = 700 * (np.geomspace(1 + 50 / 700, 1 + 12000 / 700, 42) - 1)
    hz = np.fft.rfftfreq(2048, 1 / RATE)
    bands = np.array([np.interp(hz, corners[b : b + 3], [0, 1, 0]) for b in range(40)])
    frames = frames_of(samples, 2048, 1024) * signal.get_window("hann", 2048)
    return np.abs(np.fft.rfft(frames)) ** 2 @ bands.T


def envelope_errors(wanted, output):
    """dB by frame and band against mel_spectra, with each frame at unit power and a floor of
    -60 dB. Frames more than 30 dB under the input's loudest are left out."""
    made = mel_spectra(output)[: len(wanted)]
    loud = wanted.sum(axis=1) > 1e-3 * wanted.sum(axis=1).max()
    shapes = [p[loud] / (p[loud].sum(axis=1, keepdims=True) + 1e-30) + 1e-6 for p in (made, wanted)]
    return decibels(shapes[0] / shapes[1]) / 2


def envelope_distance(wanted, output):
    """The mean over frames of the RMS over bands."""
    return np.sqrt(np.mean(envelope_errors(wanted, output) ** 2, axis=1)).mean()


def held(path, knobs, *arguments):
    """The output when only pitch and level are followed."""
    fixed = {f"latent{k + 1}": f"{value:.4f}" for k, value in enumerate(np.clip(knobs, 0, 1))}
    return follow(
        path, *arguments, follow_freeze="on", follow_table=16, gate_learn="off", **fixed
    ).sound


def best_fixed_latent(path, starts, *arguments):
    """(distance, knobs) by Gauss-Newton steps on the real output, from the best of some starts."""
    wanted = mel_spectra(recording(path))
    tried = {}

    def residuals(knobs):
        if tuple(knobs) not in tried:
            errors = envelope_errors(wanted, held(path, knobs, *arguments))
            sizes = np.sqrt(np.mean(errors**2, axis=1, keepdims=True))
            tried[tuple(knobs)] = sizes.mean(), (errors / np.sqrt(sizes)).ravel()
        return tried[tuple(knobs)][1]

    def slopes(knobs):
        steps = np.diag(np.where(knobs < 0.5, 0.02, -0.02))
        return np.column_stack([(residuals(knobs + s) - residuals(knobs)) / s.sum() for s in steps])

    start = min(np.clip(starts, 0.01, 0.99), key=lambda knobs: np.sum(residuals(knobs) ** 2))
    optimize.least_squares(residuals, start, slopes, (0, 1), ftol=3e-3, max_nfev=8)
    return min((distance, knobs) for knobs, (distance, _) in tried.items())


FM_SETTINGS = [
    dict(follow_fm_pairs=1, follow_k=1, follow_table=1000),
    dict(follow_fm_pairs=3, follow_k=1, follow_table=1000),
    dict(follow_fm_pairs=3, follow_k=1, follow_table=10000),
    dict(follow_fm_pairs=3, follow_k=1000, follow_table=10000, follow_sigma=0.1),
]


def fm_distance(source, *arguments, **parameters):
    """The paper's measure at its rate, window and overlap: the mean distance between weighted,
    normalised power spectra, with the output taken one window later."""
    fixed = dict(gate_learn="off", follow_process="fm", follow_window=2048, follow_overlap=2)
    output = follow(source, *arguments, rate=44100, **fixed, **parameters).sound
    hz = np.fft.rfftfreq(2048, 1 / 44100)
    weights = (hz <= 8000) * hz**2 / ((100**2 + hz**2) * (3000**2 + hz**2))
    wanted, made = (
        np.abs(np.fft.rfft(frames_of(x, 2048, 1024) * signal.get_window("hann", 2048))) ** 2
        for x in (soundfile.read(source)[0][:-2048], output[2048:])
    )
    loud = wanted.sum(axis=1) > 1e-3 * wanted.sum(axis=1).max()
    wanted, made = (
        p[loud] * weights / (p[loud] @ weights + 1e-30)[:, None] for p in (wanted, made)
    )
    return np.linalg.norm(wanted - made, axis=1).mean()


def melody(pitches, seconds=0.2013, tilt=1.0):
    """Notes that follow each other without a gap, and their starts."""
    length = round(seconds * RATE)
    starts = 0.1 + np.arange(len(pitches)) * length / RATE
    return np.r_[silence(0.1), tone(np.repeat(pitches, length) * 1.0, tilt=tilt)], starts


LEAPS = [220, 440, 220, 330, 207, 880, 233, 247, 1760, 262, 784, 392, 1175, 208]
