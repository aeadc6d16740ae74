// The notes that this page holds. Fingers and computer keys may share one, which then lasts until
// the last of them lets go.

import { on, send } from "./link.js";

/** @type {Map<unknown, number>} */
const held = new Map();
/** @type {number[]} */
let sounding = [];
let changed = () => {};

/** @param {() => void} listener */
export function onNotesChanged(listener) {
    changed = listener;
}

/** @param {number} note */
const isHeld = (note) => [...held.values()].includes(note);

/**
 * Whether this page or any other player holds the note.
 * @param {number} note
 */
export const isDown = (note) => isHeld(note) || sounding.includes(note);

/** @param {number} except a key that does not count */
export const isAnyDown = (except) => held.size > 0 || sounding.some((note) => note !== except);

/** 0 if there is none. */
export const lowestKeyDown = () => [...held.values(), ...sounding].sort((a, b) => a - b)[0] || 0;

/** @param {unknown} holder */
export function release(holder) {
    const note = held.get(holder);
    if (note === undefined) return;
    held.delete(holder);
    if (!isHeld(note)) send("note", { note, velocity: 0 });
    changed();
}

/**
 * Moves a holder to a note. The new one starts before the old one ends, so a slide is legato.
 * @param {unknown} holder
 * @param {number} note
 * @param {number} velocity
 */
export function press(holder, note, velocity) {
    const old = held.get(holder);
    if (old === note) return;
    if (!isHeld(note)) send("note", { note, velocity });
    held.set(holder, note);
    if (old !== undefined && !isHeld(old)) send("note", { note: old, velocity: 0 });
    changed();
}

export function releaseAll() {
    for (const holder of [...held.keys()]) release(holder);
}

on("meters", ({ keys }) => {
    if (keys.join() === sounding.join()) return;
    sounding = keys;
    changed();
});
on("link", releaseAll);
// A page that loses the focus never hears its keys come up.
addEventListener("blur", releaseAll);
document.addEventListener("visibilitychange", releaseAll);
