"""What training finds in folders, takes, SFZ files and SoundFonts, as list_notes prints it."""

import json
import shutil
import struct
import subprocess
import tarfile
import zipfile
from pathlib import Path

import numpy as np
import pytest
import soundfile
from common import BUILD, hertz, octone

pytestmark = pytest.mark.asan
RATE = 44100


def find(*arguments, status=0):
    """(instruments, messages). There are no instruments if the material is not notes."""
    command = [BUILD / "list_notes", *map(str, arguments)]
    result = subprocess.run(command, capture_output=True, text=True, timeout=600)
    assert result.returncode == status, result.stderr
    return json.loads(result.stdout or "[]"), result.stderr


def column(instrument, field):
    return [note[field] for note in instrument["notes"]]


def pluck(key, seconds=1.0, decay=4.0, rate=RATE):
    time = np.arange(round(seconds * rate)) / rate
    partials = sum(np.sin(2 * np.pi * p * hertz(key) * time) / p for p in range(1, 5))
    return 0.2 * partials * np.exp(-decay * time)


def write(path, samples, rate=RATE):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    soundfile.write(path, samples, rate)


def test_subfolders_are_instruments_or_layers():
    for name, key in (("C4", 60), ("E4", 64)):
        write(f"set/Grand Piano/samples/pp/{name}.wav", pluck(key) / 4)
        write(f"set/Grand Piano/samples/ff/{name}.flac", pluck(key, rate=48000), 48000)
        write(f"set/thing/0{104 - key}.aiff", np.pad(pluck(key), RATE // 2))
    write("set/Grand Piano/release/C4.wav", pluck(60))
    Path("set/thing/broken.wav").write_text("not sound")
    (piano, thing), said = find("set")
    assert (piano["name"], piano["family"], piano["program"]) == ("Grand Piano", "piano", 0)
    assert column(piano, "key") == [60, 60, 64, 64]
    assert [name.split("/")[-2] for name in column(piano, "name")] == ["pp", "ff"] * 2
    assert (thing["name"], thing["program"], column(thing, "key")) == ("thing", -1, [60, 64])
    assert max(column(thing, "seconds")) < 1.1
    assert "Heard 6 files" in said and "broken.wav" in said and "release" in said


def test_a_take_longer_than_the_cutters_window_loses_no_note():
    random = np.random.default_rng(1)
    keys = random.permutation(np.arange(40, 76))
    take = random.normal(0, 1e-4, 50 * RATE)
    for i, key in enumerate(keys):
        start = round((0.5 + 1.3 * i) * RATE)
        take[start : start + 2 * RATE] += pluck(key, 2) * np.linspace(1, 0, 2 * RATE) ** 0.2
    write("take.wav", take)
    (found,), _ = find("take.wav")
    assert column(found, "key") == sorted(keys) and set(column(found, "velocity")) == {100}


@pytest.mark.parametrize("name", ["New Recording 45.wav", "scale from C4.wav"])
def test_a_take_whose_name_seems_to_state_a_key_is_still_cut_into_notes(name):
    keys = [60, 62, 64, 67]
    write(
        name,
        sum(
            np.pad(pluck(key, 2), (i * RATE // 2, (3 - i) * RATE // 2))
            for i, key in enumerate(keys)
        ),
    )
    (found,), _ = find(name)
    assert column(found, "key") == keys


def test_a_beat_is_not_notes_although_its_drums_have_a_pitch():
    random, time = np.random.default_rng(1), np.arange(RATE // 2) / RATE
    hits = [np.sin(2 * np.pi * hz * time) for hz in (65, 196) * 4]
    for name, noise in ("beat.wav", 0.7), ("tones.wav", 0):
        noisy = [hit + noise * random.normal(size=len(time)) for hit in hits]
        write(name, np.concatenate([0.2 * hit * np.exp(-12 * time) for hit in noisy]))
    assert find("tones.wav")[0] and not find("beat.wav")[0]


def test_a_missing_sample_is_named_and_the_rest_is_played_as_mapped():
    write("Lib/Samples/Soft A.wav", np.concatenate([pluck(30), pluck(57), pluck(80)]))
    write("Lib/Samples/cycle.wav", 0.5 * np.sin(2 * np.pi * np.arange(100) / 100))
    Path("Lib/Part.txt").write_text("<region> sample=gone.wav key=40", encoding="utf-16")
    Path("Lib/my.sfz").write_text(
        '<control> default_path=samples\\\r\n#include "part.TXT"\r\n'
        f"<region> sample=soft a.WAV key=a3 offset={RATE} end={2 * RATE - 1} volume=-20\r\n"
        "<region> sample=cycle.wav key=69 loop_mode=loop_continuous ampeg_release=0.25"
    )
    for source in ("Lib/my.sfz", "Lib"):
        (found,), said = find(source)
        assert column(found, "key") == [57, 69] and "gone.wav" in said
        assert column(found, "seconds") == [1, 3] and column(found, "release") == [0, 0.25]
        assert column(found, "peak") == pytest.approx([abs(pluck(57)).max() / 10, 0.5], rel=0.01)
    assert json.loads(octone("eval", "default", "Lib/my.sfz", "--json").stdout)["frames"] > 150
    shutil.rmtree("Lib/Samples")
    said = find("Lib/my.sfz", status=1)[1]
    assert said.count("\n") == 1 and "my.sfz" in said and "missing" in said


def chunk(name, body):
    return name + struct.pack("<I", len(body)) + body


def sound_font(presets):
    """An SF2 file of (name, bank, number, samples at key 69, semitones of transposition)."""
    data = phdr = bags = pgen = inst = ibag = igen = shdr = b""
    for i, (name, bank, number, samples, semitones) in enumerate([*presets, (b"", 0, 0, [], 0)]):
        start, end = len(data) // 2, len(data) // 2 + len(samples)
        data += (np.pad(samples, (0, 46)) * 32767).astype("<i2").tobytes()
        phdr += struct.pack("<20s3H12x", name, number, bank, i)
        bags += struct.pack("<2H", i, 0)
        pgen += struct.pack("<2H", 41, i)  # the instrument
        inst += struct.pack("<20sH", name, i)
        ibag += struct.pack("<2H", 4 * i, 0)
        zone = struct.pack("<H2B6h", 43, 60, 68, 51, semitones, 54, 1, 53, i)  # keys, loop, sample
        igen += zone if len(samples) else bytes(4)
        shdr += struct.pack("<20s5IBb2H", name, start, end, start, end, RATE, 69, 0, 0, 1)
    names = b"phdr pbag pmod pgen inst ibag imod igen shdr".split()
    tables = (phdr, bags, bytes(10), pgen, inst, ibag, bytes(10), igen, shdr)
    lists = (
        b"INFO" + chunk(b"ifil", struct.pack("<2H", 2, 1)),
        b"sdta" + chunk(b"smpl", data),
        b"pdta" + b"".join(map(chunk, names, tables)),
    )
    return chunk(b"RIFF", b"sfbk" + b"".join(chunk(b"LIST", part) for part in lists))


def test_a_soundfonts_pitched_presets_are_instruments():
    tone, noise = pluck(69, decay=0), np.random.default_rng(1).uniform(-0.5, 0.5, 4 * RATE)
    presets = [(b"Oboe", 0, 68, tone, 0), (b"Low", 0, 16, tone, -12), (b"Sea", 0, 122, noise, 0)]
    Path("my.SF2").write_bytes(sound_font([*presets, (b"Kit", 128, 0, noise, 0)]))
    (low, oboe), said = find("my.SF2")
    assert (oboe["name"], oboe["program"], oboe["family"]) == ("Oboe", 68, "reed")
    assert set(column(oboe, "key")) == {60, 64, 68} and set(column(low, "key")) == {48, 52, 56}
    assert column(oboe, "held") == pytest.approx([3] * 9, abs=0.01)
    assert "Left out Sea" in said and "1 percussion preset" in said
    assert [found["name"] for found in find("--programs", "0,60-70", "my.SF2")[0]] == ["Oboe"]
    assert "--programs" in find("--programs", "7-", "my.SF2", status=2)[1]
    assert json.loads(octone("eval", "default", "my.SF2", "--json").stdout)["frames"] > 600


def test_a_damaged_soundfont_gives_one_line():
    whole = sound_font([(b"Oboe", 0, 68, pluck(69), 0)])
    for damaged in (b"text", whole[:999], whole.replace(b"pbag", b"xxxx")):
        Path("bad.sf2").write_bytes(damaged)
        said = find("bad.sf2", status=1)[1]
        assert said.count("\n") == 1 and said.startswith("bad.sf2: "), said


@pytest.mark.data
@pytest.mark.parametrize("name", ["grand", "guitar", "cello", "flute", "bells"])
def test_real_notes_in_one_take_are_found_by_ear(data, name):
    random = np.random.default_rng(1)
    paths = sorted((data / "instruments" / name / "train").iterdir())
    notes = [soundfile.read(path)[0] for path in random.permutation(paths)]
    take = np.concatenate([np.pad(note, (0, random.integers(8000, 30000))) for note in notes])
    write("take.wav", take + random.normal(0, 1e-4, len(take)))
    (found,), _ = find("take.wav")
    assert column(found, "key") == [int(path.name[:3]) for path in paths]
    if name != "flute":  # whose layers differ in neither loudness nor brightness on some keys
        errors = np.subtract(column(found, "velocity"), [int(path.stem[5:]) for path in paths])
        assert np.abs(errors).mean() < 10


@pytest.mark.data
def test_the_cellos_names_are_moved_up_an_octave(data):
    (cello,), said = find(data / "cello")
    assert column(cello, "key") == [key for key in range(36, 85, 3) for _ in range(4)]
    assert "12 semitones above" in said


@pytest.mark.data
def test_phrases_speech_and_rain_are_not_notes(data):
    for name in ("cello-phrase", "sax-phrase-short", "singing-female", "speech-male", "rain"):
        assert find(data / "performances" / f"{name}.wav") == ([], "")
    for name in ("flute-A4", "oboe-A4"):
        shutil.copy(data / "performances" / f"{name}.wav", "unnamed.wav")
        assert column(find("unnamed.wav")[0][0], "key") == [69]


@pytest.mark.data
@pytest.mark.parametrize(
    "library, prefixes, fewest",
    [
        ("SplendidGrandPiano", ("Samples/",), 200),
        ("Ixox.Flute", ("Samples/nor_",), 33),
        ("karoryfer.emilyguitar", ("notes/",), 50),
        ("tubular-bells1", ("samples/",), 9),
    ],
)
def test_published_sfz_files_give_their_notes_and_nothing_else(data, library, prefixes, fewest):
    """Every sample is the same short tone, so only the choice of samples is checked."""
    shutil.copytree(data / "sfz" / library, "lib", copy_function=shutil.copyfile)
    subprocess.run(["chmod", "-R", "u+w", "lib"], check=True)
    write("tone.wav", pluck(60, 0.2))
    for name in Path("lib/sample-names.txt").read_text().splitlines():
        Path("lib", name).parent.mkdir(parents=True, exist_ok=True)
        Path("lib", name).symlink_to(Path("tone.wav").resolve())
    for path in Path("lib").glob("*.sfz"):
        (found,), said = find(path)
        names = column(found, "name")
        assert len(set(names)) == len(names) >= fewest, said
        assert all(name.startswith(prefixes) for name in names)
        assert "missing" not in said and "kipped" not in said


def zipped(path, entries):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in entries.items():
            archive.writestr(name, content)
    return Path(path).read_bytes()


def note_bytes(key):
    write("note.wav", pluck(key))
    return Path("note.wav").read_bytes()


def test_a_zip_is_read_as_its_folder(scratch, home):
    low, high = note_bytes(48), note_bytes(60)
    sfz = f"<region> sample=..\\Samples\\LOW.wav key=48\n<region> sample={home}/note.wav key=60\n"
    sfz += f"<region> sample={'../' * 20}{home}/note.wav key=61"
    entries = {
        "Flûte/C4.wav": high,
        "__MACOSX/Flûte/._C4.wav": "litter",
        "bass/maps/bass.sfz": sfz,
        "bass/samples/low.wav": low,
        "more/harp.ZIP": zipped("harp.zip", {"samples/C3.wav": low}),
        f"../../../..{home}/Flûte/C3.wav": low,
    }
    zipped("pack.zip", entries)
    instruments, said = find("pack.zip")
    keys = {item["name"]: column(item, "key") for item in instruments}
    assert sorted(keys.values()) == [[48], [48], [48], [60]] and keys["Flûte"] == [60]
    assert keys["bass"] == keys["harp"] == [48] and not Path("Flûte").exists()
    assert said.count("is missing") == 2 and "MACOSX" not in said and "octone-scratch" not in said
    assert [item["name"] for item in find("harp.zip")[0]] == ["harp"]


def test_links_in_an_archive_are_left_out(scratch, home):
    note_bytes(60)
    Path("link.wav").symlink_to(home / "note.wav")
    with tarfile.open("pack.tar.gz", "w:gz") as archive:
        archive.add("link.wav")
        archive.add("note.wav", "E4.wav")
    [instrument], _ = find("pack.tar.gz")
    assert (instrument["name"], column(instrument, "name")) == ("pack", ["E4.wav"])


def test_archives_beyond_the_limits_are_refused(scratch):
    whole = nested = zipped("pack.zip", {"C4.wav": note_bytes(60)})
    for _ in range(3):
        nested = zipped("pack.zip", {"inner.zip": nested})
    deep = zipped("pack.zip", {"a/" * 40 + "C4.wav": ""})
    bomb = bytearray(whole)
    for at in (22, bomb.rindex(b"PK\1\2") + 24):  # the size, in both of its places
        bomb[at : at + 4] = struct.pack("<I", 1 << 30)
    for content, cause in (
        (nested, "archives lie deeper"),
        (deep, "folders lie deeper"),
        (bomb, "100 times its size"),
        (whole[: len(whole) // 2], "download it again"),
    ):
        Path("pack.zip").write_bytes(content)
        said = find("pack.zip", status=1)[1]
        assert said.startswith("pack.zip: ") and cause in said
