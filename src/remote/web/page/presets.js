// Presets, morphing, undo and the choice of model.

import { ask } from "./dialog.js";
import { button, find, make, part, setPressed, setText } from "./dom.js";
import { on, send } from "./link.js";

/** @typedef {import("./messages").Messages} Messages */

/** @type {Messages["library"]} */
let library = { presets: [], models: [] };
let current = { preset: "", morph: "", model: "" };

const menus = {
    preset: find("preset", HTMLSelectElement),
    morph: find("morph-target", HTMLSelectElement),
    model: find("model", HTMLSelectElement),
};

/**
 * Shows the current name even if it is none of the library's, as when it came from a file.
 * @param {HTMLSelectElement} menu
 * @param {string[]} names
 * @param {string} chosen
 */
function fill(menu, names, chosen) {
    const all = names.includes(chosen) ? names : [chosen, ...names];
    if (all.join("/") !== [...menu.options].map(({ value }) => value).join("/"))
        menu.replaceChildren(...all.map((name) => new Option(name || "None", name)));
    menu.value = chosen;
}

function showChoices() {
    const presets = library.presets.map(({ name }) => name);
    const models = library.models.map(({ name }) => name);
    fill(menus.preset, presets, current.preset);
    fill(menus.morph, ["", ...presets], current.morph);
    fill(menus.model, models, current.model);
    for (const tile of part("preset-list").querySelectorAll("button"))
        setPressed(tile, tile.textContent === current.preset);
}

/** @param {{name: string, user: boolean}} preset */
function tileFor({ name, user }) {
    const tile = make("button", user ? { class: "own", "aria-description": "yours" } : {}, name);
    tile.onclick = () => send("preset", { name });
    return tile;
}

/** @param {number} direction */
function step(direction) {
    const { presets } = library;
    const here = presets.findIndex(({ name }) => name === current.preset);
    const next = presets[here < 0 ? 0 : (here + direction + presets.length) % presets.length];
    if (next) send("preset", { name: next.name });
}

function save() {
    ask({
        title: "Save this sound as",
        text: current.preset === "init" ? "" : current.preset,
        explain: (text) =>
            library.presets.some(({ name, user }) => user && name === text)
                ? { note: "You have a preset of this name.", action: "Replace" }
                : { note: "It joins your own presets.", action: "Save" },
        answer: (name) => send("save", { name }),
    });
}

export function buildPresets() {
    for (const [type, menu] of Object.entries(menus))
        menu.onchange = () => send(type, { name: menu.value || null });
    for (const type of ["randomise", "undo", "redo"]) button(type).onclick = () => send(type);
    button("previous").onclick = () => step(-1);
    button("next").onclick = () => step(1);
    button("save").onclick = save;

    on("library", (message) => {
        library = message;
        part("preset-list").replaceChildren(...library.presets.map(tileFor));
        showChoices();
    });
    on("state", (state) => {
        current = state;
        button("undo").disabled = !state.undo;
        button("redo").disabled = !state.redo;
        showChoices();
    });
    on("error", showChoices); // a refused choice must not stay in its menu
    on("model", ({ kind, credit }) => setText(part("credit"), `A ${kind} model. ${credit}`));
}
