// The part that this page's map, faders, knobs and list of sounds act on, and the bar that
// chooses it. Every page has its own.

import { make, part, setPressed, setText } from "./dom.js";
import { onLibraryChanged, titleOfPreset } from "./library.js";
import { on, send } from "./link.js";
import { releaseAll } from "./notes.js";
import { valueOf } from "./params.js";

/** @typedef {import("./messages").Part} Part */

const WHOLE = "A sound from the list replaces all the parts. The map and the knobs shape part 1.";
const ROOMY_PARTS = 6; // with more, the bar gives each name two lines

/** From 1, or 0 for the whole preset, where the first part has the knobs. */
export let chosenPart = 0;
/** @type {Part[]} */
export let parts = [];
export let isGeneralMidi = false;
/** @type {(() => void)[]} */
const listeners = [];
const bar = part("part-bar");

/** @param {() => void} listener called when the parts, the choice or the library change */
export const onPartsChanged = (listener) => listeners.push(listener);

/** The number of the part that has the knobs. */
export const shapedPart = () => chosenPart || 1;

/**
 * Whether modulation or the morph may have taken that part's sound away from its knobs.
 * @param {number[]} sounding the numbers of the parts that sound
 */
export const isShapedPartHeard = (sounding) =>
    sounding.includes(shapedPart()) || (shapedPart() === 1 && valueOf("morph") > 0);

/** @param {number} number */
export const inkOfPart = (number) => `latent${((2 + 3 * number) % 8) + 1}`;

/** @param {number} number */
function makeChip(number) {
    const chip = make("button", number ? { "data-ink": inkOfPart(number) } : {});
    chip.dataset.help = number
        ? `The map, the knobs, the list of sounds and a dropped recording go to part ${number}.`
        : WHOLE;
    chip.onclick = () => choosePart(number);
    return chip;
}

function showChoice() {
    const names = parts.map(({ sound }, index) => `${index + 1} ${titleOfPreset(sound)}`);
    const titles = ["Whole preset", ...names];
    for (const chip of [...bar.children].slice(titles.length)) chip.remove();
    titles.forEach((title, number) => {
        const chip = bar.children[number] || bar.appendChild(makeChip(number));
        setText(chip, title);
        setPressed(chip, number === chosenPart);
    });
    bar.classList.toggle("crowded", parts.length > ROOMY_PARTS);
    bar.hidden = parts.length < 2;
    for (const listener of listeners) listener();
}

/** @param {number} number */
export function choosePart(number) {
    if (number === chosenPart) return;
    releaseAll();
    chosenPart = number;
    send("edit_part", { part: shapedPart() });
    showChoice();
    bar.children[number].scrollIntoView({ block: "nearest", inline: "nearest" });
}

/**
 * The later parts move up, and the choice stays with its part.
 * @param {number} number
 */
export function removePart(number) {
    if (number <= chosenPart) choosePart(number < chosenPart ? chosenPart - 1 : 0);
    send("remove_part", { part: number });
}

/**
 * Moves the part's knobs there. A channel of General MIDI takes the instrument's program.
 * @param {string} name
 */
export function chooseInstrument(name) {
    if (isGeneralMidi) send("part_sound", { part: shapedPart(), name });
    else send("instrument", { name });
}

on("parts", (message) => {
    const isGone =
        message.parts.length < Math.max(chosenPart, 2) || message.general_midi !== isGeneralMidi;
    parts = message.parts;
    isGeneralMidi = message.general_midi;
    if (isGone) choosePart(0);
    showChoice();
});
onLibraryChanged(showChoice);
on("link", ({ open }) => {
    if (open && chosenPart) send("edit_part", { part: chosenPart });
});
