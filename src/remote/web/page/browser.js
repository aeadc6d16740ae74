// The list of presets and instruments: search, categories, favourites and backups.

import { find, make, part, setOptions, setPressed } from "./dom.js";
import { families, presentInstrument } from "./instruments.js";
import { byCategory, entries, isFavourite, library, onLibraryChanged } from "./library.js";
import { on, send } from "./link.js";
import { LATENTS, setValues, valueOf, watch } from "./params.js";
import { askToRename } from "./saving.js";

/** @typedef {import("./library.js").Entry} Entry */

// A category's value in the menu is its name after a colon, so that none can pass for one of these.
const SHELVES = { all: "All sounds", favourites: "Favourites", own: "Your own" };
const BACKUPS = "Deleted and replaced";
const EMPTY = {
    favourites: "Tap the star beside a sound to keep it here. The arrows then step through these.",
    own: "Sounds that you save appear here.",
    backups: "Presets that you delete or replace are kept here.",
};

const search = find("search", HTMLInputElement);
const shelf = find("shelf", HTMLSelectElement);
const list = part("preset-list");
let current = "";
let revealed = ""; // a preset may be listed only some time after it has begun to play
/** @type {Map<Entry, HTMLElement>} */
let picks = new Map();

/** @param {string} text */
const plain = (text) =>
    text
        .normalize("NFD")
        .replace(/\p{M}/gu, "")
        .toLowerCase()
        .replace(/[-_]/g, " ");

/** @param {string[]} texts */
function isSought(...texts) {
    const all = plain(texts.join(" "));
    return plain(search.value)
        .split(" ")
        .every((word) => all.includes(word));
}

/** @param {Entry} entry */
function isShown(entry) {
    if (!isSought(entry.name, entry.title, entry.category, entry.description)) return false;
    if (shelf.value === "favourites") return isFavourite(entry);
    if (shelf.value === "own") return entry.user;
    return !shelf.value.startsWith(":") || shelf.value === `:${entry.category}`;
}

/**
 * A preset is chosen to be heard as it is, so any morph goes back to its start.
 * @param {string} name
 */
export function loadPreset(name) {
    if (valueOf("morph")) setValues({ morph: 0 });
    send("preset", { name });
}

/** @param {Entry} entry */
const choose = ({ kind, name }) => (kind === "preset" ? loadPreset(name) : send(kind, { name }));

/** @param {Entry} entry */
function isChosen({ kind, name }) {
    if (kind === "preset") return name === current;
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
    const here = shown.findIndex(isChosen);
    const next = shown[here < 0 ? 0 : (here + direction + shown.length) % shown.length];
    if (next) choose(next);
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
    return make("div", { class: "backup" }, make("b", {}, name), make("small", {}, when), restore);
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
    const rows =
        shelf.value === "backups"
            ? library.backups.filter(({ name }) => isSought(name)).map(backupRow)
            : byCategory(entries.filter(isShown)).map(groupFor);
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
    on("state", ({ preset }) => {
        if (preset === current) return;
        current = preset;
        showChosen();
        revealChosen();
    });
}
