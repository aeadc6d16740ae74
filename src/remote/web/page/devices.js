// The choice of sound device, microphone, MIDI inputs and tuning.

import { toast } from "./dialog.js";
import { button, find, make, part, setOptions, setText } from "./dom.js";
import { library, onLibraryChanged } from "./library.js";
import { on, send } from "./link.js";

/** @typedef {import("./messages").Messages["devices"]} Report */
/** @typedef {import("./messages").Choice} Choice */

const BLOCKS = [32, 64, 128, 256, 512, 1024, 2048];
const MESSAGE_BYTES = 16000; // a little under the instrument's limit
const SCALA_BYTES = 1 << 20; // the same, before a file's comments are dropped

const menus = [...document.querySelectorAll("select")].filter(({ dataset }) => dataset.choice);
/** @type {Report | null} */
let report = null;
let rate = 48000;
let listed = "";

/**
 * @param {Choice} setting
 * @param {string} value
 */
const choose = (setting, value) => send("choose", { setting, value });

/**
 * @param {Report} from
 * @param {Choice} setting
 */
const offered = (from, setting) => from.offers.filter((offer) => offer.setting === setting);

/**
 * Each menu's values, with their words.
 * @param {Report} from
 * @param {Choice} setting
 * @returns {string[][]}
 */
function optionsFor(from, setting) {
    const devices = offered(from, setting).map(({ name }) => [name, name.replace(/:$/, "")]);
    /** @param {{name: string}[]} files */
    const named = (files) => files.map(({ name }) => [name, name]);
    const blocks = BLOCKS.map((n) => [`${n}`, `${n} samples, ${((1e3 * n) / rate).toFixed(1)} ms`]);
    return {
        output: [["", "The usual output"], ...devices],
        input: [["off", "Off"], ["", "The usual input"], ...devices],
        block: [["", "The usual size"], ...blocks],
        scale: [["", "Equal temperament"], ...named(library.scales)],
        key_map: [["", "Scale runs up from middle C"], ...named(library.key_maps)],
        midi: [],
    }[setting];
}

/**
 * @param {string} words
 * @param {boolean} checked
 * @param {(checked: boolean) => void} change
 */
function checkbox(words, checked, change) {
    const box = make("input", { type: "checkbox" });
    box.checked = checked;
    box.onchange = () => change(box.checked);
    return make("label", { class: "check" }, box, make("span", {}, words));
}

/**
 * With no names chosen, every controller plays. A name may be any part of an input's.
 * @param {Report} from
 */
function showMidi(from) {
    const offers = offered(from, "midi");
    const listing = JSON.stringify([offers, from.chosen.midi, from.failures]);
    if (listing === listed) return;
    listed = listing;
    const wishes = from.chosen.midi.split("\n").filter((wish) => wish && wish !== "none");
    /** @type {(name: string, wish: string) => boolean} */
    const matches = (name, wish) => name.toLowerCase().includes(wish.toLowerCase());
    const inputs = [
        ...offers.map(({ name, controller }) => ({
            name,
            plays: from.chosen.midi ? wishes.some((wish) => matches(name, wish)) : controller,
            note: "",
        })),
        ...wishes
            .filter((wish) => !offers.some(({ name }) => matches(name, wish)))
            .map((name) => ({ name, plays: true, note: " (not plugged in)" })),
    ];
    const chooseTicked = () => {
        const names = inputs.filter(({ plays }) => plays).map(({ name }) => name);
        choose("midi", names.join("\n") || "none");
    };
    part("midi-inputs").replaceChildren(
        checkbox("Every controller, whenever it is plugged in", !from.chosen.midi, (all) =>
            all ? choose("midi", "") : chooseTicked()
        ),
        ...inputs.map((input) =>
            checkbox(input.name + input.note, input.plays, (plays) => {
                input.plays = plays;
                chooseTicked();
            })
        ),
        ...(inputs.length ? [] : [make("p", {}, "None is plugged in.")])
    );
}

function show() {
    if (!report) return;
    for (const menu of menus) {
        const setting = /** @type {Choice} */ (menu.dataset.choice);
        setOptions(menu, optionsFor(report, setting), report.chosen[setting]);
        menu.disabled = report.trying;
    }
    part("block-choice").hidden = report.system === "JACK"; // its server decides
    setText(part("device-trouble"), report.trying ? "Trying it…" : report.trouble);
    showMidi(report);
}

/**
 * Text as people save it: UTF-8, UTF-16 with or without its mark, or else Windows-1252.
 * @param {Uint8Array} bytes
 */
function decode(bytes) {
    if (bytes[0] === 0xff || bytes[1] === 0) return new TextDecoder("utf-16le").decode(bytes);
    if (bytes[0] === 0xfe || bytes[0] === 0) return new TextDecoder("utf-16be").decode(bytes);
    const text = new TextDecoder().decode(bytes);
    return text.includes("\ufffd") ? new TextDecoder("windows-1252").decode(bytes) : text;
}

/**
 * A long file loses the words of its comments, but not their lines, which errors count.
 * @param {string} name
 * @param {string} whole
 */
function sendScala(name, whole) {
    /** @param {string} text */
    const fits = (text) => new Blob([JSON.stringify({ name, text })]).size <= MESSAGE_BYTES;
    const text = fits(whole) ? whole : whole.replace(/^[ \t]*!.*/gm, "!");
    if (text.includes("\0")) toast("error", `${name} is not text; choose a Scala file.`);
    else if (fits(text)) send("scala", { name, text });
    else toast("error", `${name} is over 16 kB without its comments; give it to --scl instead.`);
}

function buildScala() {
    const picker = find("scala-file", HTMLInputElement);
    const pasted = find("scala-text", HTMLTextAreaElement);
    button("scala-open").onclick = () => picker.click();
    picker.onchange = async () => {
        for (const file of [...(picker.files || [])]) {
            const bytes = await file.slice(0, SCALA_BYTES).arrayBuffer();
            sendScala(file.name, decode(new Uint8Array(bytes)));
        }
        picker.value = "";
    };
    button("scala-use").onclick = () => {
        const own = /^\s*!\s*([^/\\\n]{1,40}\.(scl|kbm))\s*\n/i.exec(pasted.value);
        sendScala(own ? own[1] : "pasted.scl", pasted.value);
    };
}

export function buildDevices() {
    const look = () => send("devices");
    for (const menu of menus)
        menu.onchange = () => choose(/** @type {Choice} */ (menu.dataset.choice), menu.value);
    button("look").onclick = look;
    const lookIfShown = () => menus.some(({ offsetParent }) => offsetParent) && look();
    const observer = new IntersectionObserver(lookIfShown);
    for (const id of ["setup", "microphone"]) observer.observe(part(id));
    buildScala();

    onLibraryChanged(show);
    on("link", ({ open }) => {
        report = null;
        if (open) lookIfShown();
    });
    on("devices", (message) => {
        if (report && message.failures > report.failures) toast("error", message.trouble);
        report = message;
        show();
    });
    on("state", (state) => {
        const playing = `${state.device} at ${state.rate} Hz, in blocks of ${state.block}`;
        setText(part("device"), state.device ? `Playing on ${playing}.` : "Nothing plays yet.");
        rate = state.rate;
    });
}
