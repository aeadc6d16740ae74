// The parameter table and its values, kept equal to the instrument's.

import { Dial } from "./dial.js";
import { clamp } from "./dom.js";
import { on, send } from "./link.js";

/** @typedef {import("./messages").Param} Param */

/** @type {Map<string, Dial>} */
const dials = new Map();

export const LATENTS = Array.from({ length: 8 }, (_, index) => `latent${index + 1}`);

/** @param {string} name */
export const dialOf = (name) => /** @type {Dial} */ (dials.get(name));

/** @param {Param[]} table */
export function defineParams(table) {
    for (const param of table) {
        const tell = (/** @type {number} */ value) =>
            send("set", { values: { [param.name]: value } });
        dials.set(param.name, new Dial(param, tell));
    }
}

/**
 * Whether it is one of the table's, rather than a setting of the page's own, such as a part's.
 * @param {Param} param
 */
export const isListed = (param) => dials.has(param.name);

/** @param {string} name */
export const valueOf = (name) => dialOf(name).value;

/**
 * Calls the watcher now and at every change.
 * @param {string} name
 * @param {(value: number) => void} watcher
 */
export const watch = (name, watcher) => dialOf(name).watch(watcher);

/** @param {Record<string, number>} values */
export function setValues(values) {
    send("set", { values });
    for (const [name, value] of Object.entries(values)) dialOf(name).expect(value);
}

on("values", ({ values }) => {
    for (const [name, value] of Object.entries(values)) dialOf(name).report(value);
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
 * The reverse, for "C4", "f#3" or "B♭2"; NaN for any other text.
 * @param {string} text
 */
export function noteNumber(text) {
    const match = /^([a-g])([#♯b♭]?)(-?\d)$/i.exec(text);
    if (!match) return NaN;
    const accidental = match[2] ? ("#♯".includes(match[2]) ? 1 : -1) : 0;
    return "c d ef g a b".indexOf(match[1].toLowerCase()) + accidental + 12 * (+match[3] + 1);
}

/**
 * A name from the table as people write it: "lfo1_rate" is "LFO 1 rate".
 * @param {string} name
 */
export function label(name) {
    const words = name
        .replace(/_/g, " ")
        .replace(/([a-z])(\d)/g, "$1 $2")
        .replace(/\b(gm|lfo|mpe|midi|fm|mfcc)\b/g, (word) => word.toUpperCase());
    return words[0].toUpperCase() + words.slice(1);
}

/**
 * @param {Param} param
 * @param {number} value
 */
export function format(param, value) {
    if (param.show) return param.show(value);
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
