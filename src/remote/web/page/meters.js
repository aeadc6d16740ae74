// Level, load, xruns and the microphone's meter; the recorder.

import { button, clamp, find, isPressed, part, setPressed, setText } from "./dom.js";
import { address, on, send } from "./link.js";
import { noteName, watch } from "./params.js";

/** @typedef {import("./messages").Hearing} Hearing */

const OUTPUT_FLOOR_DB = -60;
const INPUT_FLOOR_DB = -90;
const HEAVY_LOAD = 0.8;

/**
 * @param {string} id
 * @param {number} decibels
 * @param {number} floor
 * @param {boolean} over
 */
function showLevel(id, decibels, floor, over) {
    const meter = part(id);
    const shown = `${Math.round(clamp(decibels, floor, 0))}`;
    meter.classList.toggle("over", over);
    if (meter.getAttribute("aria-valuenow") === shown) return;
    meter.style.setProperty("--level", `${clamp(1 - decibels / floor)}`);
    meter.setAttribute("aria-valuenow", shown);
    meter.setAttribute("aria-valuetext", `${shown} dB`);
}

/** @param {Hearing} input */
function inputAdvice({ silent, clipped, quiet, feedback, open }) {
    if (silent) return "The input is silent: check its cable and mute switch.";
    if (feedback)
        return `Feedback, so your sound is ${feedback} dB down: move away from the loudspeaker.`;
    if (clipped) return "The input clips: turn it down at the interface.";
    if (quiet) return "The input is too quiet: come closer, or raise the input gain.";
    return open ? "The gate is open." : "The input is under the gate.";
}

/** @param {Hearing} input */
function showInput(input) {
    const note = input.hz ? 69 + 12 * Math.log2(input.hz / 440) : 0;
    const cents = Math.round(100 * (note - Math.round(note)));
    const detail = `${input.hz.toFixed(1)} Hz, ${cents < 0 ? "−" : "+"}${Math.abs(cents)} cents`;
    showLevel("input-level", input.peak, INPUT_FLOOR_DB, input.clipped);
    setText(part("input-note"), input.hz ? noteName(Math.round(note)) : "–");
    setText(part("input-pitch"), input.hz ? detail : "No pitch");
    setText(part("input-advice"), inputAdvice(input));
}

export function buildMeters() {
    watch("gate", (gate) =>
        part("input-level").style.setProperty("--mark", `${1 - gate / INPUT_FLOOR_DB}`)
    );
    on("meters", ({ peak, limiting, load, xruns, voices, input }) => {
        showLevel("left", peak[0], OUTPUT_FLOOR_DB, limiting);
        showLevel("right", peak[1], OUTPUT_FLOOR_DB, limiting);
        setText(part("voices"), `${voices}`);
        setText(part("load"), `${Math.round(100 * load)}%`);
        setText(part("xruns"), `${xruns}`);
        part("load").classList.toggle("over", load > HEAVY_LOAD);
        if (input) showInput(input);
    });
    on("state", ({ device, input }) => {
        part("no-device").hidden = device !== "";
        part("hearing").hidden = !input;
        part("no-input").hidden = input;
    });
}

export function buildRecorder() {
    const record = button("record");
    const download = find("download", HTMLAnchorElement);
    download.href = address("recording");
    record.onclick = () => send("record", { on: !isPressed(record) });
    on("state", ({ recording, take }) => {
        setPressed(record, recording);
        download.hidden = recording || !take;
        download.title = `Download ${take}`;
    });
    on("meters", ({ recorded }) => {
        const clock = `${Math.floor(recorded / 60)}:${`${recorded % 60}`.padStart(2, "0")}`;
        setText(record, isPressed(record) ? clock : "Record");
    });
}
