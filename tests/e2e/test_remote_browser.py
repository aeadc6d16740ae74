"""The real panel in headless Chromium, to the sound on a dummy JACK server."""

import subprocess
from urllib.parse import urlsplit

import pytest
import soundfile
from selenium.webdriver import Keys
from selenium.webdriver.support.select import Select

from band_model import PLACES, install_band
from browsing import DESKTOP, PHONE, Page, start_chromium
from common import cents, decibels, hertz, level, peak_near
from live import end, wait_until
from remotes import RATE, Panel, Remote


@pytest.fixture(scope="module")
def chromium():
    driver = start_chromium()
    yield driver
    driver.quit()


@pytest.fixture
def page(chromium, remote):
    page = Page(chromium, remote.url)
    yield page
    faults = page.faults()
    chromium.get("about:blank")
    assert not faults


def test_mouse_and_computer_keys_play(page, remote):
    page.mouse("mousePressed", page.key(69))
    remote.hears(69)
    page.mouse("mouseMoved", page.key(71))
    remote.hears(71)
    assert page.one("#voices").text != "0"
    wait_until(lambda: float(page.one("#left").get_attribute("aria-valuenow")) > -40)
    page.mouse("mouseReleased", page.point("h1"))
    remote.hears()
    page.actions().key_down("a").send_keys("x").key_down("t").perform()
    remote.hears(60, 78)
    page.actions().key_up("a").key_up("t").perform()
    remote.hears()
    page.one("[data-param=drone]").click()
    remote.hears(60)
    page.one("#panic").click()
    remote.hears()
    page.one("[data-param=drone][aria-pressed=false]")


def test_fingers_hold_keys_and_a_fader_at_once_on_a_phone(page, remote):
    page.resize(PHONE)
    page.open_tab("timbre")
    wait_until(lambda: len(page.all("[data-note]")) == 13)
    fader = "[data-param=latent3] .face"
    keys = [page.key(60), page.key(66)]
    page.touch("touchStart", *keys, page.point(fader))
    page.touch("touchMove", *keys, page.point(fader, y=0.9))
    remote.hears(60, 66)
    panel = Panel(remote)
    panel.until(lambda: panel.values["latent3"] == pytest.approx(0.9, abs=0.02))
    page.touch("touchCancel")
    remote.hears()


def test_a_closed_tab_releases_its_own_notes(page, remote, chromium):
    first = chromium.current_window_handle
    remote.oscsend("/octone/note", "ii", 66, 100)
    chromium.switch_to.new_window("tab")
    second = Page(chromium, remote.url)
    second.mouse("mousePressed", second.key(60))
    remote.hears(60, 66)
    chromium.close()
    chromium.switch_to.window(first)
    remote.hears(66)
    page.one('[data-note="66"][aria-pressed=true]')


def test_controls_change_the_sound(page, remote):
    def second_harmonic():
        return decibels(peak_near(remote.listen(), RATE, 2 * hertz(60))[1])

    page.one("[data-param=drone]").click()
    remote.hears(60)
    before = second_harmonic()
    page.slider("gain").send_keys(Keys.ENTER)
    page.actions().send_keys("-12,0 dB", Keys.ENTER).perform()
    page.shows("gain", "−12.0 dB")
    wait_until(lambda: second_harmonic() == pytest.approx(before - 12, abs=0.1))
    knob = page.point("[data-param=odd_even] .face")
    page.drag(knob, {**knob, "y": knob["y"] - 120})
    wait_until(lambda: second_harmonic() < before - 60)

    panel = Panel(remote)
    points = panel.told["model"]["map"]
    sound = max(points, key=lambda point: point["x"])
    place = page.point("#map-field", sound["x"], sound["y"])
    page.drag(page.point("#map-field"), place)
    panel.until(lambda: panel.latents() == pytest.approx(sound["latents"], abs=0.05))

    page.open_tab("modulation")
    page.slider("key_to_pitch").send_keys(Keys.END)
    panel.until(lambda: panel.values["key_to_pitch"] == 24)


def test_a_learned_hardware_knob_moves_every_panel(page, remote):
    other = Panel(remote)
    controller = remote.jack.keyboard()
    controller.send([0xB0, 70, 127])
    page.shows("latent1", "1.00")
    page.one("#learn").click()
    page.one("[data-param=sustain] .face").click()
    other.until(lambda: other.told["state"]["learning"] == "sustain")
    controller.send([0xB0, 21, 5], [0xB0, 21, 0])
    page.shows("sustain", "0.00")
    other.until(lambda: other.values["sustain"] == 0)
    page.open_tab("setup")
    page.one("#bindings [aria-label$='for Sustain']").click()
    wait_until(lambda: not page.all("#bindings [aria-label$='for Sustain']"))


def test_a_click_goes_to_an_instrument(page, remote, home):
    install_band(home)
    page.open_tab("presets")
    assert not page.one("#instruments").is_displayed()
    wait_until(lambda: page.all("#model option[value=band]"))
    Select(page.one("#model")).select_by_value("band")
    page.shows("latent1", "0.25")
    page.one("#instrument-list button:nth-child(2)").click()
    page.shows("latent1", "0.75")
    page.shows("latent2", "0.25")
    assert [tile.text for tile in page.all("#instrument-list [aria-pressed=true]")] == ["High Reed"]
    page.one("#undo:enabled").click()
    wait_until(lambda: not page.all("#instrument-list :nth-child(2)[aria-pressed=true]"))


def test_the_map_names_each_instrument_at_its_place(page, remote, home):
    install_band(home)
    page.driver.execute_script(
        """window.written = {};
        const pen = document.querySelector("#map-canvas").getContext("2d");
        pen.fillText = (text, x, y) => (written[text] = [x, y]);"""
    )
    wait_until(lambda: page.all("#model option[value=band]"))
    Select(page.one("#model")).select_by_value("band")
    written = wait_until(lambda: page.driver.execute_script("return written"))
    corner = page.point("#map-canvas", 0, 1)
    for name, place in PLACES.items():
        expected = page.point("#map-field", *place)
        assert written[name] == pytest.approx([expected[k] - corner[k] for k in "xy"], abs=2)


def test_presets_are_saved_morphed_randomised_and_undone(page, remote, home):
    name = "<b onclick=x()>&amp;é"
    page.slider("latent1").send_keys(Keys.END)
    page.one("#save").click()
    page.actions().send_keys(name, Keys.ENTER).perform()
    wait_until(lambda: page.one("#preset").get_attribute("value") == name)
    assert (home / f"xdg/config/octone/presets/{name}.ini").exists()
    assert not page.all("[onclick]")

    page.one("#randomise").click()
    wait_until(lambda: page.slider("latent1").get_attribute("value") != "1")
    page.one("#undo:enabled").click()
    page.shows("latent1", "1.00")
    page.shows("latent2", "0.50")

    page.slider("transpose").send_keys(Keys.ARROW_UP * 2)
    page.one("#save").click()
    assert page.one("#ask-yes").text == "Replace"
    page.one("#ask-yes").click()
    page.open_tab("presets")
    next(tile for tile in page.all("#preset-list button") if tile.text == "init").click()
    page.shows("latent1", "0.50")
    Select(page.one("#morph-target")).select_by_visible_text(name)
    page.slider("morph").send_keys(Keys.END)
    remote.oscsend("/octone/note", "ii", 60, 100)
    remote.hears(62)

    Select(page.one("#model")).select_by_value("canne")
    wait_until(lambda: "spectral" in page.one("#credit").get_attribute("textContent"))


def test_a_recording_is_downloaded(page, remote, home):
    page.command("Browser.setDownloadBehavior", behavior="allow", downloadPath=str(home / "got"))
    page.one("[data-param=drone]").click()
    remote.hears(60)
    page.one("#record").click()
    wait_until(lambda: page.one("#record").text not in ("Record", "0:00"))
    page.one("#record").click()
    page.one("#download:not([hidden])").click()
    (take,) = wait_until(lambda: list(home.glob("got/*.wav")))
    samples, rate = soundfile.read(take)
    assert len(samples) >= rate and level(samples) > -40
    assert abs(cents(peak_near(samples[:, 0], rate, hertz(60))[0], hertz(60))) < 2


def test_it_reconnects_and_shows_the_microphone(page, remote, jack, play):
    assert remote.synth.stop() == 0
    wait_until(lambda: not page.online())
    Remote(jack, play, "--input", "--set", "tilt=2", web=urlsplit(remote.url).port)
    wait_until(page.online)
    page.shows("tilt", "2.00")
    page.open_tab("microphone")
    tone = ["jack_metro", "-n", "singer", "-f", "220", "-A", "0.25", "-b", "6", "-D", "9900"]
    singer = subprocess.Popen(tone)
    try:
        jack.connect("singer:6_bpm", "octone:in_1")
        wait_until(lambda: page.one("#input-note").text == "A3")
        wait_until(lambda: page.one("#input-level").get_attribute("aria-valuenow") == "-12")
    finally:
        end(singer)


def test_every_parameter_has_a_named_control_that_fits_the_screen(page, remote):
    names = {param["name"] for param in Panel(remote).told["hello"]["params"]}
    run = page.driver.execute_script
    find = "return [...document.querySelectorAll('[data-param]')].map((e) => e.dataset.param)"
    assert sorted(run(find)) == sorted(names)
    sticking_out = """return [...document.querySelectorAll('button, select, .face, .name')]
        .filter((e) => e.getBoundingClientRect().right > arguments[0]).map((e) => e.outerHTML)"""
    for size in (DESKTOP, PHONE):
        page.resize(size)
        for tab in [tab for tab in page.all("[role=tab]") if tab.is_displayed()]:
            run("arguments[0].click()", tab)
            assert not run(sticking_out, size[0])
            if size == DESKTOP:
                for node in page.command("Accessibility.getFullAXTree")["nodes"]:
                    if node["role"]["value"] in ("slider", "button", "combobox", "tab", "meter"):
                        assert node["name"]["value"], node


def test_it_plays_from_the_keyboard_alone(page, remote):
    page.slider("latent1").send_keys(Keys.HOME, Keys.PAGE_UP, Keys.ARROW_UP, Keys.TAB)
    page.shows("latent1", "0.11")
    assert page.driver.switch_to.active_element.accessible_name == "Latent 2"
    page.slider("latent1").send_keys(Keys.DELETE)
    page.shows("latent1", "0.50")
    page.one("[aria-controls=sound]").send_keys(Keys.ARROW_RIGHT)
    assert page.one("#modulation").is_displayed()
    page.one("#wheel").send_keys(Keys.TAB)
    page.actions().send_keys(Keys.ARROW_RIGHT).key_down(Keys.SPACE).perform()
    remote.hears(61)
    page.actions().key_up(Keys.SPACE).perform()
    remote.hears()
