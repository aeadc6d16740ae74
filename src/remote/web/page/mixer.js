// The parts: a strip for each, and splits and layers at a tap.

import { choosePart, chosenPart, inkOfPart, isGeneralMidi } from "./chosen_part.js";
import { onPartsChanged, parts, removePart, shapedPart } from "./chosen_part.js";
import { continuous, menu } from "./controls.js";
import { Dial } from "./dial.js";
import { button, clamp, make, part, setPressed, setText } from "./dom.js";
import { fillInstrumentMenu, fillPresetMenu, findPreset } from "./library.js";
import { on, send } from "./link.js";
import { lowestKeyDown } from "./notes.js";
import { noteName } from "./params.js";

/** @typedef {import("./messages").Part} Part */
/** @typedef {Exclude<keyof Part, "sound">} Setting */

const MOST_PARTS = 16;
const LAST_KEY = 127;
const MIDDLE_C = 60;
const PIANO = { low: 21, keys: 88 }; // what the bar under a strip spans
const QUIETEST_DB = -48; // the fader's foot, which sends silence
const SILENCE_DB = -96;
const LAYER_DB = -6;
// The first of each that the library has is what a new part plays.
const STARTERS = { layer: ["String Ensemble 1", "warm-pad"], split: ["Acoustic Bass", "sub-bass"] };
const CHANNELS = ["any", ...Array.from({ length: 16 }, (_, index) => `${index + 1}`)];

/** @param {number} value */
const showLevel = (value) => (value <= QUIETEST_DB ? "Off" : value.toFixed(1).replace("-", "−"));
/** @param {number} value */
const showPan = (value) =>
    value ? `${value < 0 ? "L" : "R"} ${Math.round(100 * Math.abs(value))}` : "Centre";

/** @type {Record<Setting, Partial<import("./messages").Param>>} */
const SETTINGS = {
    level: { min: QUIETEST_DB, max: 12, whole: false, show: showLevel, help: "how loud, in dB" },
    pan: { min: -1, max: 1, whole: false, show: showPan, help: "left to right" },
    channel: { max: 16, choices: CHANNELS, help: "the MIDI channel that plays it" },
    lowest_key: { show: noteName, help: "where its keys begin; a split point moves with it" },
    highest_key: { default: LAST_KEY, show: noteName, help: "where its keys end" },
    transpose: { min: -48, max: 48, unit: "semitones", help: "moves its notes; 12 is an octave" },
};
const NAMES = /** @type {Setting[]} */ (Object.keys(SETTINGS));

/** @type {ReturnType<typeof makeStrip>[]} */
const strips = [];

/**
 * Moves one end of a part's keys. Parts that end or begin at the same split point move with it.
 * @param {number} index
 * @param {"lowest_key" | "highest_key"} end
 * @param {number} key
 */
function moveKeyRange(index, end, key) {
    const own = strips[index].dials;
    const above = end === "lowest_key" ? 0 : 1; // from the key to the first above the split
    const point = own[end].value + above;
    const alike = strips.filter(({ dials }) => dials.channel.value === own.channel.value);
    let lower = alike.filter(({ dials }) => dials.highest_key.value + 1 === point);
    let upper = alike.filter(({ dials }) => dials.lowest_key.value === point);
    if (!lower.length || !upper.length)
        [lower, upper] = above ? [[strips[index]], []] : [[], [strips[index]]];
    const least = Math.max(0, ...lower.map(({ dials }) => dials.lowest_key.value + 1));
    const most = Math.min(LAST_KEY + 1, ...upper.map(({ dials }) => dials.highest_key.value));
    const moved = clamp(key + above, least, most);
    for (const strip of lower) strip.dials.highest_key.set(moved - 1);
    for (const strip of upper) strip.dials.lowest_key.set(moved);
}

/**
 * @param {number} index
 * @param {Setting} setting
 */
function makeDial(index, setting) {
    /** @type {import("./messages").Param} */
    const param = {
        ...{ name: `part_${index + 1}_${setting}`, group: "", help: "", unit: "", taper: "linear" },
        ...{ min: 0, max: LAST_KEY, default: 0, whole: true },
        ...SETTINGS[setting],
    };
    return new Dial(param, (value) => {
        const isOff = setting === "level" && value <= QUIETEST_DB;
        send("part", { part: index + 1, [setting]: isOff ? SILENCE_DB : value });
    });
}

/**
 * A knob for one end of a part's keys, which shows only the moves that moveKeyRange allows.
 * @param {number} index
 * @param {Record<Setting, Dial>} dials
 * @param {"lowest_key" | "highest_key"} end
 * @param {string} title
 */
function keyKnob(index, dials, end, title) {
    const dial = dials[end];
    const set = (/** @type {number} */ key) => moveKeyRange(index, end, key);
    return continuous(Object.assign(Object.create(dial), { set }), "knob", title);
}

/**
 * The bar that shows a part's keys, and the words beside it.
 * @param {Record<Setting, Dial>} dials
 */
function makeRange({ lowest_key: lowest, highest_key: highest, channel }) {
    const bar = make("span", { class: "range" });
    const words = make("small");
    const refresh = () => {
        const isWhole = lowest.value === 0 && highest.value === LAST_KEY;
        const from = lowest.value ? `from ${noteName(lowest.value)} ` : "";
        const to = highest.value < LAST_KEY ? `to ${noteName(highest.value)}` : "";
        const heard = channel.value ? `Ch ${channel.value}, ` : "";
        setText(words, heard + (isWhole ? "all keys" : from + to));
        bar.style.setProperty("--from", `${clamp((lowest.value - PIANO.low) / PIANO.keys)}`);
        bar.style.setProperty("--to", `${clamp((highest.value + 1 - PIANO.low) / PIANO.keys)}`);
    };
    for (const dial of [lowest, highest, channel]) dial.watch(refresh);
    return [bar, words];
}

/** @param {number} index the strip whose settings are open, or -1 */
function open(index) {
    strips.forEach(({ details, opener }, other) => {
        details.hidden = other !== index;
        opener.setAttribute("aria-expanded", `${other === index}`);
    });
}

/** @param {number} index */
function makeStrip(index) {
    const number = index + 1;
    const dials = /** @type {Record<Setting, Dial>} */ (
        Object.fromEntries(NAMES.map((setting) => [setting, makeDial(index, setting)]))
    );
    const sound = make("select", { "aria-label": `Part ${number} sound` });
    sound.onchange = () => send("part_sound", { part: number, name: sound.value });
    const remove = make("button", { class: "remove" }, `Remove part ${number}`);
    remove.onclick = () => removePart(number);
    const details = make(
        "div",
        { class: "row", hidden: "" },
        keyKnob(index, dials, "lowest_key", "From key"),
        keyKnob(index, dials, "highest_key", "To key"),
        continuous(dials.transpose, "knob", "Transpose"),
        continuous(dials.pan, "knob", "Pan"),
        menu(dials.channel, "Channel"),
        remove
    );
    const names = { "aria-label": `Part ${number} settings`, "aria-expanded": "false" };
    const opener = make("button", { class: "opener", ...names });
    opener.onclick = () => open(details.hidden ? index : -1);
    const badge = make("button", { class: "number", "aria-label": `Edit part ${number}` });
    setText(badge, `${number}`);
    badge.onclick = () => choosePart(chosenPart === number ? 0 : number);
    const element = make(
        "li",
        { "data-ink": inkOfPart(number) },
        badge,
        sound,
        continuous(dials.level, "slider", "Level"),
        opener,
        ...makeRange(dials),
        details
    );
    return { element, badge, dials, sound, remove, details, opener };
}

function showParts() {
    const before = strips.length;
    part("parts").classList.toggle("general-midi", isGeneralMidi);
    for (const { element } of strips.splice(parts.length)) element.remove();
    while (strips.length < parts.length) {
        strips.push(makeStrip(strips.length));
        part("strips").append(strips[strips.length - 1].element);
    }
    parts.forEach((shown, index) => {
        const { element, badge, dials, sound, remove } = strips[index];
        element.classList.toggle("chosen", chosenPart === index + 1);
        setPressed(badge, chosenPart === index + 1);
        for (const setting of NAMES) dials[setting].report(shown[setting]);
        (isGeneralMidi ? fillInstrumentMenu : fillPresetMenu)(sound, shown.sound);
        remove.disabled = parts.length === 1;
    });
    if (before !== parts.length) open(before && parts.length === before + 1 ? before : -1);
    for (const id of ["layer", "split", "add-channel"])
        button(id).disabled = parts.length === MOST_PARTS;
}

/** @param {string[]} names */
function starter(names) {
    const found = names.map(findPreset).find(Boolean);
    return found ? found.name : "init";
}

function addLayer() {
    const { channel, lowest_key, highest_key } = parts[shapedPart() - 1];
    const name = starter(STARTERS.layer);
    send("add_part", { name, channel, lowest_key, highest_key, level: LAYER_DB });
}

/** Splits under the key that is held; else at middle C, or further up if that is split already. */
function addSplit() {
    const { channel, lowest_key, highest_key } = parts[shapedPart() - 1];
    const wish = lowestKeyDown() || Math.max(MIDDLE_C, lowest_key + 12);
    const point = clamp(wish, lowest_key + 1, highest_key);
    const name = starter(STARTERS.split);
    send("add_part", { name, channel, lowest_key, highest_key: point - 1, split: true });
}

/** Parts that hear every channel keep to the first from then on, or they would play along. */
function addChannel() {
    const taken = parts.map(({ channel }) => channel || 1);
    const channel = CHANNELS.findIndex((_, number) => number > 0 && !taken.includes(number));
    parts.forEach((each, index) => each.channel || send("part", { part: index + 1, channel: 1 }));
    send("add_part", { name: starter(STARTERS.layer), channel });
}

export function buildMixer() {
    button("layer").onclick = addLayer;
    button("split").onclick = addSplit;
    button("add-channel").onclick = addChannel;
    on("error", showParts); // a refused choice must not stay in its menu
    onPartsChanged(showParts);
    on("meters", (meters) =>
        strips.forEach(({ element }, index) =>
            element.classList.toggle("sounding", meters.parts.includes(index + 1))
        )
    );
}
