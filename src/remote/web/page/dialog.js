// Questions to the player, and brief answers from the instrument.

import { button, find, part, setText } from "./dom.js";
import { on } from "./link.js";

const TOAST_MS = { done: 3000, error: 9000 };

const dialog = find("ask", HTMLDialogElement);
const field = find("ask-field", HTMLInputElement);
let toastTimer = 0;

/**
 * @typedef {object} Question
 * @property {string} title
 * @property {string} text the answer to start from
 * @property {(text: string) => {note: string, action: string}} explain
 * @property {(text: string) => void} answer
 */

/** @param {Question} question */
export function ask({ title, text, explain, answer }) {
    const refresh = () => {
        const { note, action } = explain(field.value.trim());
        setText(part("ask-note"), note);
        setText(button("ask-yes"), action);
    };
    setText(part("ask-title"), title);
    field.value = text;
    field.oninput = refresh;
    part("ask-form").onsubmit = () => answer(field.value.trim());
    refresh();
    dialog.showModal();
    field.select();
}

/**
 * @param {"done" | "error"} kind
 * @param {string} text
 */
function toast(kind, text) {
    const element = part("toast");
    element.className = kind;
    element.textContent = text;
    clearTimeout(toastTimer);
    toastTimer = setTimeout(() => setText(element, ""), TOAST_MS[kind]);
}

button("ask-no").onclick = () => dialog.close();
on("done", ({ text }) => toast("done", text));
on("error", ({ text }) => toast("error", text));
