// Questions to the player, and brief answers from the instrument.

import { button, find, part, setText } from "./dom.js";
import { on } from "./link.js";

const TOAST_MS = { done: 2000, error: 6000 };
const LETTER_MS = 45; // more, to read each

const dialog = find("ask", HTMLDialogElement);
const field = find("ask-field", HTMLInputElement);
const category = find("ask-category", HTMLInputElement);
const warning = find("confirm", HTMLDialogElement);
let toastTimer = 0;

/**
 * @typedef {object} Question
 * @property {string} title
 * @property {string} text the answer to start from
 * @property {string} [category] if it is given, a category is asked for too
 * @property {(text: string) => {note: string, action: string, refused?: boolean}} explain
 * @property {(text: string, category: string) => void} answer
 * @property {() => void} [remove] if it is given, a button offers to delete the thing instead
 */

/** @param {Question} question */
export function ask(question) {
    const { title, text, explain, answer, remove } = question;
    const refresh = () => {
        const { note, action, refused } = explain(field.value.trim());
        setText(part("ask-note"), note);
        setText(button("ask-yes"), action);
        button("ask-yes").disabled = Boolean(refused);
    };
    setText(part("ask-title"), title);
    field.value = text;
    field.oninput = refresh;
    category.value = question.category || "";
    part("ask-more").hidden = question.category === undefined;
    button("ask-remove").hidden = !remove;
    button("ask-remove").onclick = () => {
        dialog.close();
        if (remove) remove();
    };
    part("ask-form").onsubmit = (event) => {
        event.preventDefault();
        dialog.close();
        answer(field.value.trim(), category.value.trim());
    };
    refresh();
    dialog.showModal();
    field.select();
}

/**
 * Asks before something is replaced or deleted. Enter alone does not agree to it.
 * @param {{title: string, note: string, action: string, agree: () => void}} question
 */
export function confirm({ title, note, action, agree }) {
    setText(part("confirm-title"), title);
    setText(part("confirm-note"), note);
    setText(button("confirm-yes"), action);
    button("confirm-yes").onclick = () => {
        warning.close();
        agree();
    };
    warning.showModal();
}

/**
 * @param {"done" | "error"} kind
 * @param {string} text
 */
export function toast(kind, text) {
    const element = part("toast");
    element.className = kind;
    element.textContent = text;
    clearTimeout(toastTimer);
    const lasts = TOAST_MS[kind] + LETTER_MS * text.length;
    toastTimer = setTimeout(() => setText(element, ""), lasts);
}

button("ask-no").onclick = () => dialog.close();
button("confirm-no").onclick = () => warning.close();
on("done", ({ text }) => toast("done", text));
on("error", ({ text }) => toast("error", text));
