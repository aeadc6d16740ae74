// The present preset, morphing, undo and the choice of model.

import { loadPreset, step } from "./browser.js";
import { button, find, part, setOptions, setText } from "./dom.js";
import { fillPresetMenu, findPreset, library, onLibraryChanged } from "./library.js";
import { on, send } from "./link.js";
import { valueOf, watch } from "./params.js";
import { askToSave } from "./saving.js";

let current = { preset: "", morph: "", edited: false };
let model = ""; // of the part that has the knobs

const menus = {
    preset: find("preset", HTMLSelectElement),
    morph: find("morph-target", HTMLSelectElement),
    model: find("model", HTMLSelectElement),
};

function showEdited() {
    const edited = current.edited || Boolean(current.morph && valueOf("morph"));
    button("revert").disabled = !edited || !findPreset(current.preset);
    part("edited").hidden = !edited;
}

function showChoices() {
    fillPresetMenu(menus.preset, current.preset);
    fillPresetMenu(menus.morph, current.morph, true);
    const models = library.models.map(({ name }) => [name, name]);
    setOptions(menus.model, models, model);
    showEdited();
}

export function buildPresets() {
    menus.preset.onchange = () => loadPreset(menus.preset.value);
    menus.morph.onchange = () => send("morph", { name: menus.morph.value || null });
    menus.model.onchange = () => send("model", { name: menus.model.value });
    for (const type of ["randomise", "undo", "redo"]) button(type).onclick = () => send(type);
    button("previous").onclick = () => step(-1);
    button("next").onclick = () => step(1);
    button("save").onclick = () => askToSave(current);
    button("revert").onclick = () => loadPreset(current.preset, true);

    onLibraryChanged(showChoices);
    watch("morph", showEdited);
    on("state", (state) => {
        current = state;
        button("undo").disabled = !state.undo;
        button("redo").disabled = !state.redo;
        showChoices();
    });
    on("error", showChoices); // a refused choice must not stay in its menu
    on("model", ({ name, kind, credit }) => {
        model = name;
        setText(part("credit"), `A ${kind} model. ${credit}`);
        showChoices();
    });
}
