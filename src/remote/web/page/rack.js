// Lays the parameter table out as modules.

import { continuous, controlFor, toggle } from "./controls.js";
import { make, part } from "./dom.js";
import { LATENTS, dialOf, label } from "./params.js";

/** @typedef {import("./messages").Param} Param */

const OWN_PLACE = [...LATENTS, "drone", "latch", "morph", "volume", "gm"];
// Parameters whose names begin so get a module of their own, whatever their group.
const PREFIXES = {
    unison: "Unison",
    chorus: "Chorus",
    delay: "Delay",
    tempo: "Tempo",
    lfo1: "LFO 1",
    lfo2: "LFO 2",
    env: "Envelope",
    path: "Path",
    gm: "General MIDI",
};
// Each page's modules, along the way of the sound. Any other module ends the first page.
const PAGES = {
    sound: "Tone,Unison,Filter,Amplitude,Keys,Vibrato,Chorus,Delay,Tempo,Space".split(","),
    modulation: ["LFO 1", "LFO 2", "Envelope", "Path", "Modulators", "Modulation"],
    microphone: ["Microphone", "Microphone mapper"],
    setup: ["Setup", "General MIDI"],
};
const TITLES = new Map([
    ["Modulation", "What moves what"],
    ["Microphone mapper", "For experts"],
    ["Setup", "Instrument"],
]);

/** @param {Param} param */
function moduleOf({ name, group }) {
    const prefix = /** @type {keyof PREFIXES} */ (name.split("_")[0]);
    return (group !== "Modulation" && PREFIXES[prefix]) || group;
}

/**
 * A parameter's name without what its module already says.
 * @param {Param} param
 */
function shortLabel(param) {
    const [prefix, ...rest] = param.name.split("_");
    const said = prefix in PREFIXES || [moduleOf(param).toLowerCase(), "follow"].includes(prefix);
    return label(said && rest.length ? rest.join("_") : param.name);
}

/**
 * Parameters named SOURCE_to_TARGET, as a grid with a column for each source.
 * @param {Param[]} routes
 */
function matrix(routes) {
    /** @param {number} side */
    const names = (side) => [...new Set(routes.map(({ name }) => name.split("_to_")[side]))];
    /** @param {string} name @param {string} kind */
    const heading = (name, kind) =>
        make("span", { class: kind, "data-ink": name, "aria-hidden": "true" }, label(name));
    const [sources, targets] = [names(0), names(1)];
    const grid = make("div", { class: "matrix" }, make("span"));
    grid.style.setProperty("--targets", `${targets.length}`);
    grid.append(...targets.map((target) => heading(target, "target")));
    for (const source of sources) {
        grid.append(heading(source, "source"));
        for (const target of targets) {
            const cell = continuous(dialOf(`${source}_to_${target}`), "cell", "");
            cell.dataset.ink = target;
            grid.append(cell);
        }
    }
    return grid;
}

/**
 * @param {string} name
 * @param {Param[]} members
 */
function moduleFor(name, members) {
    const title = TITLES.get(name) || name;
    const body =
        name === "Modulation"
            ? matrix(members)
            : make("div", { class: "row" }, ...members.map((p) => controlFor(p, shortLabel(p))));
    const attributes = { class: "module", role: "group", "aria-label": title, "data-group": name };
    return make("div", attributes, make("h2", {}, title), body);
}

/** @param {Param[]} table */
export function buildRack(table) {
    const rest = table.filter(({ name }) => !OWN_PLACE.includes(name));
    for (const name of new Set([...Object.values(PAGES).flat(), ...rest.map(moduleOf)])) {
        const members = rest.filter((param) => moduleOf(param) === name);
        const [page] = Object.entries(PAGES).find(([, names]) => names.includes(name)) || ["sound"];
        if (members.length) part(page).append(moduleFor(name, members));
    }
    for (const name of ["drone", "latch"]) part("holds").append(toggle(dialOf(name), label(name)));
    part("general-midi").append(toggle(dialOf("gm"), "General MIDI"));
    for (const name of ["morph", "volume"])
        part(name).append(continuous(dialOf(name), "slider", label(name)));
}
