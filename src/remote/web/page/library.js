// What there is to choose from, in the order in which it is shown.

import { make } from "./dom.js";
import { instruments } from "./instruments.js";
import { on } from "./link.js";

/** @typedef {import("./messages").Messages["library"]} Library */

/**
 * @typedef {object} Entry a preset, or an instrument of the model that no preset stands for
 * @property {"preset" | "instrument"} kind
 * @property {string} name
 * @property {string} title its name as it is shown
 * @property {string} category
 * @property {string} description
 * @property {string} [words] of its everyday names
 * @property {boolean} user
 * @property {boolean} isOfOrchestra it is the plain preset of one of the orchestra's instruments
 * @property {boolean} hides a factory preset of the same name
 */

/** @typedef {Pick<Entry, "name" | "title" | "category">} Listed */

const OWN = "Yours"; // the category of the user's presets that name none

/** @type {Library} */
export let library = {
    presets: [],
    models: [],
    scales: [],
    key_maps: [],
    favourites: [],
    backups: [],
};
/** @type {Entry[]} by category */
export let entries = [];
/** @type {(() => void)[]} */
const listeners = [];

/** @param {() => void} listener */
export const onLibraryChanged = (listener) => listeners.push(listener);

/**
 * As the instrument compares names: in any letter case, with "-", "_" and " " alike.
 * @param {string} a
 * @param {string} b
 */
export function sameName(a, b) {
    /** @param {string} name */
    const fold = (name) => name.replace(/[A-Z]/g, (c) => c.toLowerCase()).replace(/[- ]/g, "_");
    return a.length === b.length && fold(a) === fold(b);
}

/** @param {string} name */
export const findPreset = (name) => library.presets.find((preset) => sameName(preset.name, name));

/** @param {string} name */
export function titleOfPreset(name) {
    const preset = findPreset(name);
    return preset ? titleOf(preset) : name;
}

/** @param {Entry} entry */
export const isFavourite = ({ kind, name }) =>
    library.favourites.some((star) => star.kind === kind && sameName(star.name, name));

/** @param {string} text */
const capitalised = (text) => text.slice(0, 1).toUpperCase() + text.slice(1);

/**
 * @template {Listed} Item
 * @param {Item[]} list
 * @returns {[string, Item[]][]}
 */
export function byCategory(list) {
    /** @type {Map<string, Item[]>} */
    const groups = new Map();
    for (const entry of list)
        groups.set(entry.category, [...(groups.get(entry.category) || []), entry]);
    return [...groups];
}

/**
 * A preset that is named after its instrument shows that instrument's own spelling.
 * @param {Library["presets"][0]} preset
 */
function titleOf({ name, instrument, user }) {
    const [own, other] = [name, instrument].map((text) => text.toLowerCase().replace(/\W/g, ""));
    return !user && other && [other, `orchestra${other}`].includes(own) ? instrument : name;
}

/** A trained instrument goes by its preset's name, which the player may have changed. */
function retitle() {
    if (instruments.length !== 1) return;
    const [only] = instruments;
    const own = library.presets.filter(({ user, instrument }) => user && instrument === only.name);
    only.title = own.length === 1 ? own[0].name : only.name;
}

/** The user's own come first, and the rest go by their program numbers. */
function arrange() {
    /** @param {Library["presets"][0]} preset */
    const rank = ({ user, hides, program }) => (user && !hides ? -1 : program < 0 ? 1e9 : program);
    /** @type {Entry[]} */
    const all = [...library.presets]
        .sort((a, b) => rank(a) - rank(b))
        .map((preset) => ({
            ...preset,
            kind: "preset",
            title: titleOf(preset),
            isOfOrchestra: !preset.user && titleOf(preset) === preset.instrument,
            category: capitalised(preset.category) || (preset.user ? OWN : "Other"),
        }));
    for (const { name, family } of instruments) {
        const standsForIt = (/** @type {Library["presets"][0]} */ preset) =>
            sameName(preset.instrument, name) || (preset.user && sameName(preset.name, name));
        if (library.presets.some(standsForIt)) continue;
        const facts = { category: capitalised(family) || "Instruments", description: "" };
        const origin = { user: false, hides: false, isOfOrchestra: false };
        all.push({ kind: "instrument", name, title: name, ...facts, ...origin });
    }
    retitle();
    entries = byCategory(all).flatMap(([, members]) => members);
    for (const listener of listeners) listener();
}

/** @type {WeakMap<HTMLSelectElement, string>} what each menu lists, so that an open one stays so */
const listings = new WeakMap();

/**
 * Lists the chosen name even if it is none of these.
 * @param {HTMLSelectElement} menu
 * @param {Listed[]} list
 * @param {string} chosen
 * @param {boolean} withNone
 */
function fillMenu(menu, list, chosen, withNone) {
    const found = list.find(({ name }) => sameName(name, chosen));
    const extras = [...new Set([...(withNone ? [""] : []), ...(found ? [] : [chosen])])];
    const listing = JSON.stringify([extras, list.map(({ name, category }) => [name, category])]);
    if (listings.get(menu) !== listing) {
        listings.set(menu, listing);
        const groups = byCategory(list).map(([label, members]) =>
            make("optgroup", { label }, ...members.map((item) => new Option(item.title, item.name)))
        );
        menu.replaceChildren(...extras.map((name) => new Option(name || "None", name)), ...groups);
    }
    menu.value = found ? found.name : chosen;
}

/**
 * @param {HTMLSelectElement} menu
 * @param {string} chosen
 */
export function fillPresetMenu(menu, chosen, withNone = false) {
    const presets = entries.filter(({ kind }) => kind === "preset");
    fillMenu(menu, presets, chosen, withNone);
}

/**
 * @param {HTMLSelectElement} menu
 * @param {string} chosen
 */
export function fillInstrumentMenu(menu, chosen) {
    const list = instruments.map(({ name, family }) => ({ name, title: name, category: family }));
    fillMenu(menu, list, chosen, false);
}

on("library", (message) => {
    library = message;
    arrange();
});
on("model", arrange);
