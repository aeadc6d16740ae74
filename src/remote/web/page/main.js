// Builds the panel from the instrument's first message.

import { buildBrowser } from "./browser.js";
import { buildCreate } from "./create.js";
import { buildDevices } from "./devices.js";
import { button, isTyping, part, setText } from "./dom.js";
import { buildKeyboard, labelKeys } from "./keyboard.js";
import { buildLatents } from "./latents.js";
import { stopLearning } from "./learn.js";
import { connect, on, send } from "./link.js";
import { buildMap } from "./map.js";
import { buildMeters, buildRecorder } from "./meters.js";
import { buildMixer } from "./mixer.js";
import { releaseAll } from "./notes.js";
import { defineParams } from "./params.js";
import { buildPresets } from "./presets.js";
import { buildRack } from "./rack.js";
import { buildSpectrum } from "./spectrum.js";
import { buildTabs } from "./tabs.js";

let builtFrom = "";

function panic() {
    releaseAll();
    send("panic");
}

/** @param {KeyboardEvent} event */
function handleShortcut(event) {
    if (isTyping()) return;
    if (event.key === "Escape" && !stopLearning()) button("panic").click();
    if (event.key.toLowerCase() === "z" && (event.ctrlKey || event.metaKey))
        button(event.shiftKey ? "redo" : "undo").click();
}

/** @param {import("./messages").Param[]} table */
function build(table) {
    defineParams(table);
    buildLatents();
    buildMap();
    buildSpectrum();
    buildRack(table);
    buildPresets();
    buildBrowser();
    buildMixer();
    labelKeys();
    buildDevices();
    buildCreate();
    buildMeters();
    buildRecorder();
    button("panic").onclick = panic;
    addEventListener("keydown", handleShortcut);
}

on("hello", (hello) => {
    // Another version of the instrument has another page.
    const identity = JSON.stringify(hello);
    if (!builtFrom) build(hello.params);
    else if (builtFrom !== identity) location.reload();
    builtFrom = identity;
    setText(part("version"), `Octone ${hello.version}`);
});

on("link", ({ open }) => {
    document.body.classList.toggle("offline", !open);
    setText(part("link"), open ? "" : "No connection to the instrument. Trying again…");
});

buildTabs();
buildKeyboard();
connect();
