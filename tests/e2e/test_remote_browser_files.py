"""The panel's Create page in headless Chromium: dropping, choosing, recording and exporting."""

import zipfile
from pathlib import Path

import pytest
from browsing import PHONE
from common import note, write_midi
from live import wait_until
from test_remote_browser import chromium, page  # noqa: F401
from uploading import own_files, plucked

pytestmark = pytest.mark.usefixtures("scratch")

# Training for the usual time would prove nothing more about the page.
SET_EPOCHS = """
    const send = fetch, epochs = arguments[0];
    window.fetch = (url, options) =>
        send(url.includes("/train") ? `${url}&epochs=${epochs}` : url, options);"""


def drop(panel, *paths):
    data = {
        "items": [],
        "files": [str(Path(path).resolve()) for path in paths],
        "dragOperationsMask": 1,
    }
    for kind in ("dragEnter", "dragOver", "drop"):
        panel.command("Input.dispatchDragEvent", type=kind, x=200, y=300, data=data)


def says(panel, text):
    line = panel.one("#job-line")
    wait_until(lambda: text in line.text, lambda: f"'{text}' in '{line.text}'")


def test_a_dropped_folder_becomes_an_instrument_that_can_be_shared(page, home):  # noqa: F811
    name = "<i>Hârp #1"
    Path(name, "soft").mkdir(parents=True)
    for key in (57, 64):
        Path(name, "soft", f"{'long ' * 30}{key}.wav").write_bytes(plucked(key))
    page.driver.execute_script(SET_EPOCHS, 1)
    drop(page, name)
    says(page, f"{name} is ready")
    assert page.one("#job-found").text == f"{name} 2 notes: A3, E4"
    wait_until(lambda: page.one("#map-caption").text == name)
    assert page.one("#preset").get_attribute("value") == name

    page.command("Page.setDownloadBehavior", behavior="allow", downloadPath=str(home / "saved"))
    page.one("#export-preset:enabled").click()
    [saved] = wait_until(lambda: list(home.glob("saved/*.zip")))
    assert zipfile.ZipFile(saved).namelist() == [f"{name}.ini", f"models/{name}.safetensors"]
    drop(page, saved.rename("shared.zip"))
    says(page, "shared is ready")
    assert len(own_files()) == 3  # the same model is not kept twice


def test_on_a_phone_a_job_shows_its_notes_and_can_be_cancelled(page, home):  # noqa: F811
    page.resize(PHONE)
    page.open_tab("files")
    for key in (48, 60):
        Path(f"{key}.wav").write_bytes(plucked(key))
    page.driver.execute_script(SET_EPOCHS, 10000)
    page.one("#create-name").send_keys("Strings")
    assert page.one("#create-replace").is_displayed()
    page.one("#create-choose-files").send_keys(f"{home}/48.wav\n{home}/60.wav")
    says(page, "Learning Strings 2")
    assert "C3, C4" in page.one("#job-found").text
    assert page.driver.execute_script("return document.documentElement.scrollWidth") == PHONE[0]
    page.one("#job-cancel").click()
    says(page, "Cancelled")
    page.one("#create-record").click()
    says(page, "microphone")
    assert all("409" in fault for fault in page.faults()) and not own_files()


def test_a_dropped_song_plays_until_it_is_stopped(page):  # noqa: F811
    drop(page, write_midi("Song.MID", [(0, [0xC0, 73]), *note(0, 600, 69)]))
    stop = page.one("#song-stop")
    wait_until(lambda: stop.is_displayed() and page.one("#voices").text == "1")
    cut_short = "return arguments[0].filter((chip) => chip.scrollWidth > chip.clientWidth).length"
    wait_until(lambda: len(page.all("#part-bar button")) == 17)
    assert not page.driver.execute_script(cut_short, page.all("#part-bar button"))
    stop.click()
    wait_until(lambda: not stop.is_displayed() and page.one("#voices").text == "0")
