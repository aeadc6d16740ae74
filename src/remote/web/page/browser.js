// The list of presets and instruments: search, categories, favourites and backups.

import { chooseInstrument, choosePart, chosenPart, isGeneralMidi } from "./chosen_part.js";
import { onPartsChanged, parts } from "./chosen_part.js";
import { confirm } from "./dialog.js";
import { find, make, part, setOptions, setPressed } from "./dom.js";
import { families, presentInstrument } from "./instruments.js";
import { byCategory, entries, isFavourite, library, onLibraryChanged } from "./library.js";
import { on, send } from "./link.js";
import { LATENTS, setValues, valueOf, watch } from "./params.js";
import { askToRename } from "./saving.js";
import { matches, plain, searchRank } from "./search.js";

/** @typedef {import("./library.js").Entry} Entry */

// A category's value in the menu is its name after a colon, so that none can pass for one of these.
const SHELVES = { all: "All sounds", favourites: "Favourites", own: "Your own" };
const BACKUPS = "Deleted and replaced";
const ERASING =
    "This copy goes for good. So does its model, if you made it here and nothing else plays it.";
const EMPTY = {
    favourites: "Tap the star beside a sound to keep it here. The arrows then step through these.",
    own: "Sounds that you save appear here.",
    backups: "Presets that you delete or replace are kept here.",
};

const search = find("search", HTMLInputElement);
const shelf = find("shelf", HTMLSelectElement);
const list = part("preset-list");
let preset = "";
let current = ""; // that preset, or the sound of the chosen part
let listsGeneralMidi = false; // only its instruments can go on one of its channels
let revealed = ""; // a preset may be listed only some time after it has begun to play
/** @type {Map<Entry, HTMLElement>} */
let picks = new Map();

/** @param {Entry} entry */
function isShown(entry) {
    const { name, title, category, description, words } = entry;
    if (!matches(search.value, `${name} ${title} ${category}`, description, words)) return false;
    if (shelf.value === "favourites") return isFavourite(entry);
    if (shelf.value === "own") return entry.user;
    return !shelf.value.startsWith(":") || shelf.value === `:${entry.category}`;
}

/**
 * A preset is chosen to be heard as it is, so any morph goes back to its start.
 * @param {string} name
 */
export function loadPreset(name, keepsPart = false) {
    if (valueOf("morph")) setValues({ morph: 0 });
    if (!keepsPart) choosePart(0);
    send("preset", { name });
}

/** @param {Entry} entry */
function choose({ kind, name }) {
    if (kind === "instrument") chooseInstrument(name);
    else if (chosenPart) send("part_sound", { part: chosenPart, name });
    else loadPreset(name);
}

/** @param {Entry} entry */
function isChosen({ kind, name, title }) {
    if (kind === "preset") return name === current || (chosenPart > 0 && title === current);
    const present = presentInstrument();
    return present !== null && present.name === name;
}

/**
 * Goes to the next or the previous preset of those that the list shows.
 * @param {number} direction
 */
export function step(direction) {
    const presets = entries.filter(({ kind }) => kind === "preset");
    const shown = presets.some(isShown) ? presets.filter(isShown) : presets;
    const here = shown.findIndex(({ name }) => name === preset);
    const next = shown[here < 0 ? 0 : (here + direction + shown.length) % shown.length];
    if (next) loadPreset(next.name);
}

/** @param {Entry} entry */
function rowFor(entry) {
    const { kind, name, title, user, description } = entry;
    const pick = make("button", { class: "pick", "aria-label": title }, title);
    if (description && description !== title) pick.dataset.help = `${title}: ${description}`;
    pick.onclick = () => choose(entry);
    picks.set(entry, pick);
    const star = make("button", { class: "star", "aria-label": `Favourite: ${title}` });
    setPressed(star, isFavourite(entry));
    star.onclick = () => send("favourite", { kind, name, on: !isFavourite(entry) });
    const edit = make("button", { class: "more", "aria-label": `Rename or delete ${name}` }, "…");
    edit.onclick = () => askToRename(entry);
    return make("li", user ? { class: "own" } : {}, pick, ...(user ? [edit] : []), star);
}

/** @param {[string, Entry[]]} group */
function groupFor([category, members]) {
    const heading = make("h3", {}, category);
    const [, ink] = [...families].find(([family]) => plain(family) === plain(category)) || [];
    heading.style.setProperty("--ink", ink || "var(--faint)");
    return make("div", {}, heading, make("ul", {}, ...members.map(rowFor)));
}

/** @param {typeof library.backups[0]} kept */
function backupRow({ name, backup, made }) {
    const date = new Date(1000 * made);
    const when = `${date.toLocaleDateString()} ${date.toLocaleTimeString()}`;
    const restore = make("button", { "aria-label": `Restore ${name} of ${when}` }, "Restore");
    restore.onclick = () => send("restore", { name, backup });
    const erase = make("button", { class: "erase", "aria-label": `Erase ${name} of ${when}` }, "×");
    const agree = () => send("erase", { name, backup });
    erase.onclick = () =>
        confirm({ title: `Erase ${name}?`, note: ERASING, action: "Erase", agree });
    const words = [make("b", {}, name), make("small", {}, when)];
    return make("div", { class: "backup" }, ...words, restore, erase);
}

function showChosen() {
    for (const [entry, pick] of picks) setPressed(pick, isChosen(entry));
}

/** Scrolls the list alone, and no page around it. */
function revealChosen() {
    const pick = list.querySelector(".pick[aria-pressed=true]");
    if (!pick) return;
    revealed = current;
    const [row, frame] = [pick.getBoundingClientRect(), list.getBoundingClientRect()];
    if (row.top < frame.top + row.height || row.bottom > frame.bottom)
        list.scrollTop += row.top - frame.top - frame.height / 2;
}

function showList() {
    const focused = list.contains(document.activeElement) ? document.activeElement : null;
    picks = new Map();
    const offered = entries.filter(({ isOfOrchestra }) => isOfOrchestra || !listsGeneralMidi);
    if (search.value)
        offered.sort((a, b) => searchRank(search.value, a) - searchRank(search.value, b));
    const rows =
        shelf.value === "backups"
            ? library.backups.filter(({ name }) => matches(search.value, name)).map(backupRow)
            : byCategory(offered.filter(isShown)).map(groupFor);
    const why = search.value ? undefined : EMPTY[/** @type {keyof EMPTY} */ (shelf.value)];
    list.replaceChildren(...(rows.length ? rows : [make("p", {}, why || "Nothing here matches.")]));
    showChosen();
    for (const row of focused ? list.querySelectorAll("button") : [])
        if (focused && row.getAttribute("aria-label") === focused.getAttribute("aria-label"))
            row.focus({ preventScroll: true });
}

function showLibrary() {
    const categories = byCategory(entries).map(([name]) => [`:${name}`, name]);
    const options = [...Object.entries(SHELVES), ...categories, ["backups", BACKUPS]];
    setOptions(shelf, options, options.some(([key]) => key === shelf.value) ? shelf.value : "all");
    showList();
    if (revealed !== current) revealChosen();
}

function followCurrent() {
    const sound = chosenPart ? parts[chosenPart - 1].sound : preset;
    if (listsGeneralMidi !== (isGeneralMidi && chosenPart > 0)) {
        listsGeneralMidi = !listsGeneralMidi;
        showList();
    }
    if (sound === current) return;
    current = sound;
    showChosen();
    revealChosen();
}

export function buildBrowser() {
    search.oninput = shelf.onchange = () => {
        showList();
        list.scrollTop = 0;
    };
    search.onkeydown = ({ key }) => {
        const [first] = picks.keys();
        if (key !== "Enter" || !first) return;
        choose(first);
        search.blur(); // so that the computer's keys play it
    };
    onLibraryChanged(showLibrary);
    for (const name of [...LATENTS, "drums"]) watch(name, showChosen);
    new ResizeObserver(revealChosen).observe(list);
    onPartsChanged(followCurrent);
    on("state", (state) => {
        preset = state.preset;
        followCurrent();
    });
}
