// The questions before a preset is saved, renamed or deleted.

import { shapedPart } from "./chosen_part.js";
import { ask, confirm } from "./dialog.js";
import { part } from "./dom.js";
import { nearestInstrument } from "./instruments.js";
import { entries, findPreset, sameName } from "./library.js";
import { send } from "./link.js";
import { valueOf } from "./params.js";

const BACKUP = "A copy is kept in Presets, under Deleted and replaced.";

/** @param {string} name */
function faultIn(name) {
    if (/[/\\]|^\./.test(name)) return "A name has no slash, and does not begin with a dot.";
    return name ? "" : "Give it a name.";
}

/**
 * A name that neither replaces a preset nor hides one.
 * @param {string} base
 */
function freeName(base) {
    let name = `My ${base}`.replace(/[/\\]/g, "-");
    for (let number = 2; findPreset(name); number++) name = name.replace(/( \d+)?$/, ` ${number}`);
    return name;
}

/**
 * @param {string} name
 * @param {boolean} morphs
 */
function explainSave(name, morphs) {
    const other = findPreset(name);
    const morph = morphs ? " The morph is saved as you hear it." : "";
    if (faultIn(name)) return { note: faultIn(name), action: "Save", refused: true };
    if (!other) return { note: `It joins your own presets.${morph}`, action: "Save" };
    return other.user
        ? { note: `You have a preset named ${other.name}.${morph}`, action: "Replace…" }
        : { note: `It would hide the factory preset ${other.name}.${morph}`, action: "Save…" };
}

/**
 * @param {string} name
 * @param {string} category
 */
function saveAs(name, category) {
    const other = findPreset(name);
    const agree = () => send("save", { name, category, replace: Boolean(other && other.user) });
    if (!other) {
        agree();
    } else if (other.user) {
        confirm({ title: `Replace ${other.name}?`, note: BACKUP, action: "Replace", agree });
    } else {
        const note = "Yours plays in its place, also for its program change, until you delete it.";
        confirm({ title: `Hide the factory preset ${other.name}?`, note, action: "Save", agree });
    }
}

/** @param {{preset: string, morph: string}} state */
export function askToSave({ preset, morph }) {
    const current = findPreset(preset);
    const nearest = shapedPart() === 1 ? nearestInstrument() : null;
    const own = current && current.user ? current : null;
    const like = nearest && (!current || current.instrument || preset === "init") ? nearest : null;
    const base = like ? like.instrument.name : preset === "init" ? "sound" : preset;
    const categories = new Set(entries.map(({ category }) => category));
    part("categories").replaceChildren(...[...categories].map((name) => new Option(name)));
    ask({
        title: "Save this sound as",
        text: own ? own.name : freeName(base),
        category: like && !own ? like.instrument.family : current ? current.category : "",
        explain: (name) => explainSave(name, Boolean(morph && valueOf("morph"))),
        answer: saveAs,
    });
}

/** @param {import("./library.js").Entry} entry one of the user's presets */
export function askToRename({ name: from, hides }) {
    ask({
        title: `Rename ${from}`,
        text: from,
        explain: (name) => {
            const taken = !sameName(name, from) && findPreset(name);
            const note = faultIn(name) || (taken ? `There is a preset named ${taken.name}.` : "");
            return { note, action: "Rename", refused: Boolean(note) };
        },
        answer: (name) => send("rename", { from, name }),
        remove: () =>
            confirm({
                title: `Delete ${from}?`,
                note: (hides ? "The factory preset of this name comes back. " : "") + BACKUP,
                action: "Delete",
                agree: () => send("delete", { name: from }),
            }),
    });
}
