"""The real panel in headless Chromium and Firefox, to the sound on a dummy JACK server."""

import itertools
import math
import subprocess
from urllib.parse import urlsplit

import pytest
import soundfile
from selenium.webdriver import Keys
from selenium.webdriver.support.select import Select

from band_model import CROWD, PLACES, install_band
from browsing import BROKEN_HEADER, DESKTOP, PHONE, TABLET, WATCH_NAMES, Page, start_chromium
from common import cents, decibels, hertz, level, peak_near
from firefox import Firefox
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


def on_map(page, x, y):
    """A spot of the whole map, which keeps a margin of 22 pixels."""
    low, high = page.point("#map-canvas", 0, 0), page.point("#map-canvas", 1, 1)
    return {
        "x": low["x"] + 22 + x * (high["x"] - low["x"] - 44),
        "y": low["y"] - 22 + y * (high["y"] - low["y"] + 44),
    }


def choose_band(page, home, named):
    install_band(home, named)
    page.driver.execute_script(WATCH_NAMES)
    wait_until(lambda: page.all("#model option[value=band]"))
    Select(page.one("#model")).select_by_value("band")
    wait_until(lambda: page.one("#map-caption").text == next(iter(named)))


def values_now(remote):
    """From a connection of its own, since one that lies idle while a browser works is dropped."""
    panel = Panel(remote)
    panel.socket.shutdown()
    return panel.values


def listed(page):
    script = "return [...document.querySelectorAll('.pick')].map((pick) => pick.textContent)"
    return page.driver.execute_script(script)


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
    wait_until(lambda: len(page.all("[data-note]")) == 13)
    page.open_tab("timbre")
    fader = "[data-param=latent3] .face"
    keys = [page.key(60), page.key(66)]
    page.touch("touchStart", *keys, page.point(fader))
    page.touch("touchMove", *keys, page.point(fader, y=0.9))
    remote.hears(60, 66)
    panel = Panel(remote)
    panel.until(lambda: panel.values["latent3"] == pytest.approx(0.9, abs=0.02))
    page.touch("touchCancel")
    remote.hears()


def test_scrolling_on_a_phone_moves_no_control(page, remote):
    before = values_now(remote)
    page.resize(PHONE)
    for tab, name, lean in [
        ("sound", "tilt", 0),
        ("modulation", "lfo1_to_latent3", 60),
        ("parts", "volume", -30),
        ("timbre", "latent2", 0),
    ]:
        page.open_tab(tab)
        face = page.one(f"[data-param={name}] .face")
        page.driver.execute_script("arguments[0].scrollIntoView({block: 'center'})", face)
        page.swipe(page.point(f"[data-param={name}] .face"), lean, -100)
        assert tab != "sound" or page.one("#sound").get_property("scrollTop") > 0
    page.swipe(page.point("[data-param=latent3] .face"), 0, -100, rest=0.3)
    page.open_tab("sound")
    page.driver.execute_script("document.querySelector('#sound').scrollTop = 0")
    page.swipe(page.point("[data-param=odd_even] .face"), 45, 10)
    page.shows("odd_even", "0.50")
    wait_until(lambda: values_now(remote) == {**before, "odd_even": 0.5, "latent3": 1})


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
    page.drag(page.point("#map-canvas"), on_map(page, sound["x"], sound["y"]))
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


def test_a_few_instruments_are_listed_and_named_at_their_places(page, remote, home):
    choose_band(page, home, PLACES)
    names = page.names()
    for name, place in PLACES.items():
        dot = on_map(page, *place)
        assert names[name]["x"] - names[name]["width"] / 2 == pytest.approx(dot["x"], abs=22)
        assert names[name]["y"] == pytest.approx(dot["y"], abs=2)
    Select(page.one("#shelf")).select_by_visible_text("Instruments")
    page.one("#search").send_keys("reed HIGH", Keys.ENTER)
    assert listed(page) == ["High Reed"]
    page.shows("latent1", "0.75")
    page.shows("latent2", "0.25")
    page.one(".pick[aria-pressed=true]")
    page.one("#undo:enabled").click()
    page.shows("latent1", "0.25")
    wait_until(lambda: "hollower" in page.one("[data-param=latent2] .up").text)


def test_the_map_of_a_library_names_plays_and_blends_its_instruments(page, remote, home):
    def check_apart(names):
        for a, b in itertools.combinations(names.values(), 2):
            assert abs(a["x"] - b["x"]) > (a["width"] + b["width"]) / 2 or abs(a["y"] - b["y"]) > 11

    def at(name):
        return pytest.approx(CROWD[name], abs=1e-5)

    choose_band(page, home, CROWD)
    panel = Panel(remote)
    assert len(page.all("#legend button")) == 16
    check_apart(whole := page.names())
    page.one("#legend button:nth-child(6)").click()
    check_apart(near := page.names())
    family = {name for name in CROWD if name.startswith("Player 6 ")}
    assert family <= set(near) and not family <= set(whole) and len(whole) > 8

    first, second = "Player 6 of desk 1", "Player 6 of desk 2"
    page.mouse("mousePressed", {key: near[first][key] for key in "xy"})
    panel.until(lambda: panel.latents() == at(first) and panel.told["meters"]["keys"] == [60])
    page.mouse("mouseReleased", page.point("h1"))
    panel.until(lambda: not panel.told["meters"]["keys"])

    page.one("#legend [aria-pressed=true]").click()
    assert page.names().keys() != near.keys()
    dots = dict(zip(CROWD, page.driver.execute_script("return dots"), strict=True))
    goal = dots.pop(second)
    start = min(dots.values(), key=lambda dot: math.dist(dot.values(), goal.values()))
    page.mouse("mousePressed", start)
    page.mouse("mouseMoved", {key: (start[key] + goal[key]) / 2 for key in "xy"})
    wait_until(lambda: " + " in page.one("#map-caption").text)
    check_apart(page.names())
    page.mouse("mouseMoved", goal)
    wait_until(lambda: page.one("#map-caption").text == second)
    page.mouse("mouseReleased", goal)
    wait_until(lambda: list(values_now(remote).values())[:8] == at(second))


def test_a_split_is_one_tap_and_its_point_moves_both_parts(page, remote):
    panel = Panel(remote)
    page.open_tab("parts")
    page.one("#split").click()
    Select(page.one("[aria-label='Part 2 sound']")).select_by_value("init")
    page.one("[aria-label='Part 2 transpose']").send_keys(Keys.ARROW_UP * 7)
    page.one("[aria-label='Part 2 highest key']").send_keys(Keys.ENTER)
    page.actions().send_keys("d4", Keys.ENTER).perform()
    panel.until(
        lambda: "parts" in panel.told and panel.told["parts"]["parts"][0]["lowest_key"] == 63
    )
    panel.send("note", note=62, velocity=100)
    panel.send("note", note=63, velocity=100)
    remote.hears(63, 69)
    page.one("#strips li:nth-child(2).sounding .remove").click()
    panel.until(lambda: [part["lowest_key"] for part in panel.told["parts"]["parts"]] == [0])


def test_a_chosen_part_has_the_list_the_map_and_the_knobs_of_this_page_alone(page, remote):
    page.open_tab("parts")
    page.one("#layer").click()
    page.one("[aria-label='Edit part 2']").click()
    wait_until(lambda: page.one("#map-caption").text == "String Ensemble 1")
    page.one("#search").send_keys("rhodes")
    wait_until(lambda: listed(page) == ["tine", "Electric Piano 1", "Electric Piano 2"])
    page.one("[aria-label='Electric Piano 2']").click()
    wait_until(lambda: page.one("#map-caption").text == "Electric Piano 2")
    page.open_tab("sound")
    page.slider("transpose").send_keys(Keys.ARROW_UP)
    other = Panel(remote)
    assert other.told["state"]["preset"] == "init" and other.values["transpose"] == 0
    other.send("edit_part", part=2)
    other.until(lambda: other.values["transpose"] == 1)
    page.one("#part-bar button").click()
    page.shows("transpose", "0 st")
    wait_until(lambda: page.one("#map-caption").text.endswith(" sounds"))  # and the list is rebuilt
    page.one("[aria-label=tine]").click()
    page.one("#part-bar[hidden]")


def test_the_chosen_part_outlasts_revert_and_the_keys_show_its_range_and_drums(page, remote):
    panel = Panel(remote)
    panel.send("add_part", name="drums", highest_key=59, split=True)
    panel.send("save", name="duo")
    panel.send("add_part", name="tine")
    page.one("[aria-label=duo]")
    page.one("#part-bar button:nth-child(4)")
    page.one("#part-bar button:nth-child(3)").click()
    page.one("#revert:enabled").click()
    wait_until(lambda: len(page.all("#part-bar button")) == 3)
    page.one("#part-bar button:nth-child(3)[aria-pressed=true]")
    page.one('[data-note="59"].chosen[data-help*=Ride]')
    page.one('[data-note="60"]:not(.chosen):not([data-help])')


def test_search_knows_everyday_names(page):
    for words, expected in {
        "bass guitar": {"Fingered Bass", "Picked Bass"},
        "electric bass": {"Fingered Bass", "Slap Bass 1"},
        "electric guitar": {"Clean Guitar", "Jazz Guitar", "Muted Guitar"},
        "acoustic guitar": {"Steel Guitar", "Nylon Guitar"},
        "violoncello": {"Cello"},
    }.items():
        page.one("#search").send_keys(Keys.CONTROL, "a", Keys.NULL, words)
        assert expected <= set(listed(page)) and "Violin" not in listed(page)


def test_a_scale_and_a_microphone_are_chosen(page, remote, home):
    panel = Panel(remote)
    page.open_tab("setup")
    (home / "thirds.scl").write_text("! é\r\nThirds\r\n1\r\n400.0\r\n", "utf-16")
    page.one("#scala-file").send_keys(str(home / "thirds.scl"))
    wait_until(lambda: page.one("[data-choice=scale]").get_attribute("value") == "thirds")
    panel.send("note", note=62, velocity=100)
    remote.hears(68)
    Select(page.one("#setup [data-choice=input]")).select_by_visible_text("system")
    panel.until(lambda: panel.told["state"]["input"])


def test_presets_are_starred_renamed_deleted_restored_and_reverted(page, remote, home):
    page.one("[aria-label=tine]").click()
    page.one("[aria-label=tine][aria-pressed=true]")
    page.one("#save").click()
    assert page.one("#ask-field").get_attribute("value") == "My tine"
    page.one("#ask-yes").click()
    page.one("[aria-label='Favourite: My tine']").click()
    Select(page.one("#shelf")).select_by_value("favourites")
    wait_until(lambda: listed(page) == ["My tine"])
    page.one(".more").click()
    page.actions().send_keys("Sad keys", Keys.ENTER).perform()
    wait_until(lambda: listed(page) == ["Sad keys"])
    page.slider("transpose").send_keys(Keys.ARROW_UP)
    page.one("#revert:enabled").click()
    page.shows("transpose", "0 st")

    page.one(".more").click()
    page.one("#ask-remove").click()
    page.one("#confirm-yes").click()
    wait_until(lambda: not listed(page))
    Select(page.one("#shelf")).select_by_value("backups")
    page.one(".backup button").click()
    wait_until((home / "xdg/config/octone/presets/Sad keys.ini").exists)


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
    for agrees in (False, True):
        page.one("#save").click()
        page.actions().send_keys(name.replace("onclick", "OnClick"), Keys.ENTER).perform()
        assert page.one("#confirm-title").text == f"Replace {name}?"
        assert not list(home.rglob("backups/*"))
        page.one("#confirm-yes" if agrees else "#confirm-no").click()
    wait_until(lambda: list(home.rglob("backups/*")) and name in listed(page))
    Select(page.one("#preset")).select_by_value("init")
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
        .filter((e) => !e.closest('#legend'))  // it scrolls sideways
        .filter((e) => e.getBoundingClientRect().right > arguments[0]).map((e) => e.outerHTML)"""
    for size in (DESKTOP, TABLET, (320, 568)):
        page.resize(size)
        for tab in [tab for tab in page.all("[role=tab]") if tab.is_displayed()]:
            run("arguments[0].click()", tab)
            assert not run(sticking_out, size[0])
            assert page.one("#hint").get_attribute("textContent") == tab.get_attribute("data-help")
            if size == DESKTOP:
                for node in page.command("Accessibility.getFullAXTree")["nodes"]:
                    if node["role"]["value"] in ("slider", "button", "combobox", "tab", "meter"):
                        assert node["name"]["value"], node


def test_the_header_holds_at_every_width(page):
    for low, high in ((320, 559), (560, 899), (900, 1239), (1240, 1600)):
        page.resize((low, 700))
        assert page.driver.execute_script(BROKEN_HEADER, low, high) == []


def test_firefox_plays_it_too(remote, home):
    install_band(home, CROWD)
    remote.oscsend("/octone/model", "s", "band")
    with Firefox(home / "firefox") as firefox:
        firefox.ask("SetWindowRect", width=1300, height=900)
        firefox.ask("Navigate", url=remote.url)
        firefox.point("#legend button")
        assert firefox.run(BROKEN_HEADER, 1240, 1300) == []
        firefox.act(firefox.point('[data-note="69"]', y=0.15), "down")
        remote.hears(69)
        firefox.act("up")
        firefox.act(firefox.point("#map-canvas", 0.98, 0.98), "down", "up", pointer="touch")
        wait_until(lambda: values_now(remote)["latent2"] > 0.75)

        for name, right, down in (("tilt", 5, -60), ("odd_even", 45, 5)):
            knob = firefox.point(f"[data-param={name}] .face")
            goal = {"x": knob["x"] + right, "y": knob["y"] + down}
            firefox.act(knob, "down", goal, "up", pointer="touch")
        wait_until(lambda: values_now(remote)["odd_even"] == pytest.approx(0.5, abs=0.02))
        assert values_now(remote)["tilt"] == 0

        firefox.click("[aria-controls=parts]")
        firefox.click("#layer")
        firefox.point("#strips li:nth-child(2)")
        firefox.click("#save")
        firefox.type("duo" + Keys.ENTER)
        firefox.point("[aria-label=duo][aria-pressed=true]")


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
