// The parameter table and its values, kept equal to the instrument's.

import { clamp } from "./dom.js";
import { on, send } from "./link.js";

/** @typedef {import("./messages").Param} Param */

// Echoes of a gesture arrive late and would pull its control back, so they wait this long.
const ECHO_MS = 300;

/**
 * @typedef {object} Entry
 * @property {Param} param
 * @property {number} shown
 * @property {number} reported
 * @property {number} echoTimer
 * @property {((value: number) => void)[]} watchers
 */

/** @type {Map<string, Entry>} */
const entries = new Map();

export const LATENTS = Array.from({ length: 8 }, (_, index) => `latent${index + 1}`);

/** @param {string} name */
const entry = (name) => /** @type {Entry} */ (entries.get(name));

/** @param {Param[]} table */
export function defineParams(table) {
    for (const param of table) {
        const shown = param.default;
        entries.set(param.name, { param, shown, reported: shown, echoTimer: 0, watchers: [] });
    }
}

/** @param {string} name */
export const paramNamed = (name) => entry(name).param;

/** @param {string} name */
export const valueOf = (name) => entry(name).shown;

/**
 * Calls the watcher now and at every change.
 * @param {string} name
 * @param {(value: number) => void} watcher
 */
export function watch(name, watcher) {
    entry(name).watchers.push(watcher);
    watcher(valueOf(name));
}

/**
 * @param {Entry} item
 * @param {number} value
 */
function show(item, value) {
    if (item.shown === value) return;
    item.shown = value;
    for (const watcher of item.watchers) watcher(value);
}

/** @param {Record<string, number>} values */
export function setValues(values) {
    send("set", { values });
    for (const [name, value] of Object.entries(values)) {
        const item = entry(name);
        show(item, value);
        clearTimeout(item.echoTimer);
        item.echoTimer = setTimeout(() => {
            item.echoTimer = 0;
            show(item, item.reported);
        }, ECHO_MS);
    }
}

on("values", ({ values }) => {
    for (const [name, value] of Object.entries(values)) {
        const item = entry(name);
        item.reported = value;
        if (!item.echoTimer) show(item, value);
    }
});

/** @type {Record<Param["taper"], ((x: number) => number)[]>} */
const TAPERS = {
    linear: [Number, Number],
    cubic: [Math.cbrt, (x) => x ** 3],
    log: [Math.log, Math.exp],
};

/**
 * How far a control is along its travel, from 0 to 1.
 * @param {Param} param
 * @param {number} value
 */
export function toTravel(param, value) {
    const [straighten] = TAPERS[param.taper];
    const low = straighten(param.min);
    return clamp((straighten(value) - low) / (straighten(param.max) - low));
}

/**
 * @param {Param} param
 * @param {number} travel
 */
export function fromTravel(param, travel) {
    const [straighten, bend] = TAPERS[param.taper];
    const low = straighten(param.min);
    const value = bend(low + (straighten(param.max) - low) * clamp(travel));
    return clamp(param.whole ? Math.round(value) : value, param.min, param.max);
}

/** @param {number} note */
export function noteName(note) {
    const names = ["C", "C♯", "D", "E♭", "E", "F", "F♯", "G", "A♭", "A", "B♭", "B"];
    return `${names[note % 12]}${Math.floor(note / 12) - 1}`;
}

/**
 * A name from the table as people write it: "lfo1_rate" is "LFO 1 rate".
 * @param {string} name
 */
export function label(name) {
    const words = name
        .replace(/_/g, " ")
        .replace(/([a-z])(\d)/g, "$1 $2")
        .replace(/\b(lfo|mpe|midi|fm|mfcc)\b/g, (word) => word.toUpperCase());
    return words[0].toUpperCase() + words.slice(1);
}

/**
 * @param {Param} param
 * @param {number} value
 */
export function format(param, value) {
    if (param.choices) return label(param.choices[value]);
    if (param.name.endsWith("_note")) return noteName(value);
    const brief = param.unit === "s" && value < 0.9995;
    const amount = brief ? value * 1000 : value;
    const size = Math.abs(amount);
    const fine = size > 0 && size < 0.005 && param.taper !== "linear" ? 3 : 2;
    const places = param.whole || size >= 99.95 ? 0 : size >= 9.995 || brief ? 1 : fine;
    const digits = amount.toFixed(places).replace(/^-(?=[0.]*$)/, "");
    const unit = brief ? "ms" : param.unit.replace("semitones", "st");
    return `${digits.replace("-", "−")} ${unit}`.trim();
}
