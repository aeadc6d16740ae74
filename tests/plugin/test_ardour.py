"""Headless Ardour plays a song on three instances, against `octone render`."""

import base64
import shutil
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import soundfile
from common import ROOT, bend, control, level, note, render, write_midi
from unpacked import Crash, run_host

SECONDS = 2
TICKS = 2 * 1920 * SECONDS  # Ardour's, at its usual 120 bpm
# At times that are whole numbers of Ardour's ticks, and of samples.
SONG = (
    note(0.1125, 0.5, 57)
    + note(0.3375, 0.9, 64, 70)
    + control(0.45, 64, 127)
    + bend(0.7125, 2000)
    + note(0.8875, 0.2, 76, 120)
    + control(1.3, 64, 0)
)
FIXTURE = {"latent2": 0.25, "reverb": 0.5, "volume": -3}  # what plugin-state-v1.bin has

# Ardour's other threads finish loading a project, and hand new values to a plug-in, in their own
# time. They take their work in order, so once the playhead has been moved they have done the rest.
SETTLE = """
local function wait_until(condition)
    while not condition() do sleep(0.01) end
end
local function settle(project)
    for _, place in ipairs({48000, 0}) do
        project:request_locate(
            place, false, ARDOUR.LocateTransportDisposition.MustStop,
            ARDOUR.TransportRequestSource.TRS_UI)
        wait_until(function() return project:transport_sample() == place end)
        local start = AudioEngine:processed_samples()
        wait_until(function() return AudioEngine:processed_samples() > start + 8192 end)
    end
end
"""

MAKE_PROJECT = """
local project = create_session("project", "project", 48000)
local info = ARDOUR.LuaAPI.new_plugin_info("urn:octone:instrument", ARDOUR.PluginType.LV2)
local function add_track(name, presets)
    local track = project:new_midi_track(
        ARDOUR.ChanCount(ARDOUR.DataType("midi"), 1), ARDOUR.ChanCount(ARDOUR.DataType("audio"), 2),
        true, info, nil, nil, 1, name, ARDOUR.PresentationInfo.max_order, ARDOUR.TrackMode.Normal,
        false):front()
    local plugin = track:nth_plugin(0):to_insert():plugin(0)
    for _, label in ipairs(presets) do
        assert(plugin:load_preset(plugin:preset_by_label(label)))
    end
    return track:nth_plugin(0)
end
-- The second control is latent 1, after the latency.
assert(ARDOUR.LuaAPI.set_processor_param(add_track("piano", {}), 1, 0.375))
add_track("tine", {"Tine"})
add_track("own", {"Init", "Own"})
settle(project)
assert(project:save_state("", false, false, false, false, false) == 0)
close_session()
"""

# ardour7-export starts before a busy machine has read the tracks' notes, so this takes its place.
SAVE_AND_EXPORT = """
local project = load_session("project", "project")
settle(project)
assert(project:save_state("", false, false, false, false, false) == 0)
export = project:simple_export()
export:set_name("export")
export:set_folder(project:path())
export:set_range(project:current_start_sample(), project:current_end_sample())
assert(export:set_preset("PRESET") and export:check_outputs() and export:run_export())
export = nil -- it must not outlive the project
collectgarbage()
close_session()
"""
# On a busy machine Ardour 7.3 corrupts its own heap in about one export of five, even with no
# plug-in loaded, and may damage the file. Only an export that ends cleanly is judged.
EXPORT_TRIES = 10
EXPORT_PRESET = "0c70e000-0000-4000-8000-000000000001"
FLOAT_FORMAT = "20b4ab09-6452-4cb3-bd66-b921cdbd2942"  # Ardour's "BWAV 32float"


def run_lua(script):
    Path("script.lua").write_text(SETTLE + script.replace('("project"', f'("{Path.cwd()}/project"'))
    printed = run_host("luasession", "script.lua")
    assert "Octone:" not in printed, printed


def add_users_preset(home):
    """One that holds a user's model, as a host saves it."""
    state = base64.b64encode((ROOT / "tests/fixtures/plugin-state-v1.bin").read_bytes()).decode()
    ports = "".join(
        f'lv2:port [ lv2:symbol "{n}" ; pset:value {v:f} ] ;' for n, v in FIXTURE.items()
    )
    ports += 'lv2:port [ lv2:symbol "latent1" ; pset:value 0.5 ] ;'
    (home / ".lv2/own.lv2").mkdir()
    (home / ".lv2/own.lv2/manifest.ttl").write_text(
        f"""@prefix lv2: <http://lv2plug.in/ns/lv2core#> .
        @prefix pset: <http://lv2plug.in/ns/ext/presets#> .
        <urn:test:own> a pset:Preset ; lv2:appliesTo <urn:octone:instrument> ; {ports}
            <http://www.w3.org/2000/01/rdf-schema#label> "Own" ;
            <http://lv2plug.in/ns/ext/state#state> [ <urn:octone:instrument#state>
                "{state}"^^<http://www.w3.org/2001/XMLSchema#base64Binary> ] ."""
    )


def add_song():
    """Ardour's Lua cannot import a file, so the regions go into the project's XML."""
    project = ElementTree.parse("project/project.ardour")
    folder = Path("project/interchange/project/midifiles")
    folder.mkdir(parents=True, exist_ok=True)
    for number, playlist in enumerate(project.find("Playlists")):
        source, name = str(90000 + number), f"song{number}.mid"
        write_midi(folder / name, SONG)
        attributes = dict(name=name, type="midi", flags="", id=source, origin="")
        ElementTree.SubElement(project.find("Sources"), "Source", attributes)
        attributes = dict(name=name, type="midi", id=str(91000 + number), start="b0")
        attributes |= {"length": f"b{TICKS}@b0", "source-0": source, "master-source-0": source}
        ElementTree.SubElement(playlist, "Region", attributes)
    attributes = dict(id="92000", name="session", start="b0", end=f"b{TICKS}", locked="0")
    ElementTree.SubElement(
        project.find("Locations"), "Location", attributes, flags="IsSessionRange"
    )
    project.write("project/project.ardour")


def export(home):
    folder = home / "xdg/config/ardour7/export"
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "float.preset").write_text(
        f"""<ExportPreset id="{EXPORT_PRESET}" name="float">
        <ExportFormat id="{FLOAT_FORMAT}"/></ExportPreset>"""
    )
    for tries_left in reversed(range(EXPORT_TRIES)):
        for earlier in Path("project").glob("*.wav"):
            earlier.unlink()
        try:
            run_lua(SAVE_AND_EXPORT.replace("PRESET", EXPORT_PRESET))
            break
        except Crash:
            if not tries_left:
                raise
    (output,) = Path("project").glob("*.wav")
    return soundfile.read(output)[0]


def test_a_song_sounds_as_render_does_and_again_once_saved_and_reopened(home):
    add_users_preset(home)
    run_lua(MAKE_PROJECT)
    shutil.rmtree(home / ".lv2/own.lv2")
    add_song()
    first = export(home)

    length = ["--seconds", SECONDS + 1]
    tracks = [
        render(SONG, *length, "--preset", "acoustic-grand-piano", latent1=0.375),
        render(SONG, *length, "--preset", "tine"),
        render(SONG, *length, "--model", ROOT / "tests/fixtures/model-v1.safetensors", **FIXTURE),
    ]
    assert min(map(level, tracks)) > -50
    latency = 64  # which Ardour takes away, and render keeps
    expected = sum(tracks)[latency:][: SECONDS * 48000]
    assert first.shape == expected.shape
    assert np.abs(first - expected).max() < 1e-6

    assert np.abs(export(home) - expected).max() < 1e-6
