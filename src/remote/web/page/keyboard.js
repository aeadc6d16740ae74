// The keys, for fingers, the mouse and the computer's keyboard; the bend and modulation wheels.

import { chosenPart, inkOfPart, onPartsChanged, parts, shapedPart } from "./chosen_part.js";
import { button, clamp, find, isTyping, make, onDrag, part, place } from "./dom.js";
import { setPressed, setText } from "./dom.js";
import { drums } from "./instruments.js";
import { on, send } from "./link.js";
import { isDown, onNotesChanged, press, release, releaseAll } from "./notes.js";
import { noteName, valueOf, watch } from "./params.js";

// By position, as on a US keyboard, so that every layout has the same shape.
const COMPUTER_KEYS = [..."AWSEDFTGYHUJKOLP"].map((letter) => `Key${letter}`).concat("Semicolon");
const BLACK = [1, 3, 6, 8, 10];
const WHITE_KEY_PIXELS = 38;
const VELOCITY = 100;
const TAP_MS = 400;

const bed = part("keys");
let base = 60; // the note of the first computer key
/** @type {HTMLButtonElement[]} */
let keys = [];

/** @param {Element} key */
const noteOf = (key) => Number(key.getAttribute("data-note"));

function light() {
    for (const key of keys) setPressed(key, isDown(noteOf(key)));
}

/** Marks the chosen part's keys with its colour, and names the drums if it plays a kit. */
function label() {
    const { lowest_key = 0, highest_key = 127 } = parts[shapedPart() - 1] || {};
    const playsKit = drums.size > 0 && valueOf("drums") > 0;
    bed.dataset.ink = inkOfPart(chosenPart);
    bed.classList.toggle("kit", playsKit);
    for (const key of keys) {
        const note = noteOf(key);
        const isOwn = note >= lowest_key && note <= highest_key;
        const drum = (playsKit && isOwn && drums.get(note)) || "";
        key.classList.toggle("chosen", chosenPart > 0 && isOwn);
        setText(/** @type {Element} */ (key.querySelector("small")), drum);
        if (drum) key.dataset.help = `${noteName(note)}: ${drum}`;
        else delete key.dataset.help;
    }
}

/**
 * @param {HTMLButtonElement} key
 * @param {KeyboardEvent} event
 */
function handleFocusedKey(key, event) {
    const direction = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    const next = direction && keys[keys.indexOf(key) + direction];
    if (next) {
        key.tabIndex = -1;
        next.tabIndex = 0;
        next.focus();
    } else if (event.key === " " || event.key === "Enter") {
        event.preventDefault();
        press(key, noteOf(key), VELOCITY);
    }
}

/** @param {number} note */
function makeKey(note) {
    const letter = (COMPUTER_KEYS[note - base] || "").replace("Key", "").replace("Semicolon", ";");
    const key = make("button", {
        class: BLACK.includes(note % 12) ? "black" : "white",
        tabindex: note === base ? 0 : -1,
        "aria-label": noteName(note).replace("♯", " sharp ").replace("♭", " flat "),
        "data-note": note,
    });
    key.append(make("kbd", {}, letter), make("span", {}, note % 12 ? "" : noteName(note)));
    key.append(make("small"));
    key.onkeydown = (event) => handleFocusedKey(key, event);
    key.onkeyup = (event) => {
        if (event.key !== " " && event.key !== "Enter") return;
        event.preventDefault();
        release(key);
    };
    key.onblur = () => release(key);
    key.onclick = (event) => {
        if (event.detail) return; // only a screen reader clicks without a pointer
        press(key, note, VELOCITY);
        setTimeout(() => release(key), TAP_MS);
    };
    return key;
}

/** Lays out as many whole octaves as fingers fit, around the computer keys. */
function layOut() {
    const octaves = clamp(Math.floor((bed.clientWidth / WHITE_KEY_PIXELS - 1) / 7), 1, 6);
    const first = clamp(base - 12 * Math.floor(octaves / 2), 0, 120 - 12 * octaves);
    const layout = `${first} ${octaves} ${base}`;
    if (bed.dataset.layout === layout) return;
    bed.dataset.layout = layout;
    keys.forEach(release);
    keys = Array.from({ length: 12 * octaves + 1 }, (_, index) => makeKey(first + index));
    bed.style.setProperty("--whites", `${7 * octaves + 1}`);
    bed.replaceChildren(...keys);
    setText(part("octave"), noteName(base));
    light();
    label();
}

/** @param {number} direction */
function shiftOctave(direction) {
    base = clamp(base + 12 * direction, 12, 108);
    layOut();
}

/**
 * A key is louder towards its front edge.
 * @param {PointerEvent} event
 */
function touch(event) {
    const under = document.elementFromPoint(event.clientX, event.clientY);
    const key = under && under.closest("[data-note]");
    if (key) press(event.pointerId, noteOf(key), Math.round(127 - 80 * place(key, event).y));
}

/** @param {KeyboardEvent} event */
function handleComputerKey(event) {
    if (event.metaKey) releaseAll(); // macOS hides every key-up while Command is down
    if (event.ctrlKey || event.metaKey || event.altKey || isTyping()) return;
    const offset = COMPUTER_KEYS.indexOf(event.code);
    const direction = { KeyZ: -1, KeyX: 1 }[event.code];
    if (offset < 0 && !direction) return;
    event.preventDefault();
    if (event.repeat) return;
    if (direction) shiftOctave(direction);
    else press(event.code, base + offset, VELOCITY);
}

/**
 * @param {"bend" | "wheel"} type
 * @param {boolean} sprung
 */
function buildWheel(type, sprung) {
    const input = find(type, HTMLInputElement);
    const wheel = /** @type {HTMLElement} */ (input.parentElement);
    const low = Number(input.min);
    /** @param {number} value */
    const turn = (value) => {
        input.value = `${value}`;
        wheel.style.setProperty("--travel", `${(value - low) / (1 - low)}`);
        send(type, { value });
    };
    /** @param {PointerEvent} event */
    const move = (event) => turn(low + (1 - low) * place(wheel, event).y);
    const end = () => {
        if (sprung) turn(0);
    };
    input.oninput = () => turn(input.valueAsNumber);
    input.onkeyup = input.onblur = end;
    onDrag(wheel, (event) => {
        move(event);
        return { move, end };
    });
    // The instrument resets its controllers at a panic, and when a link ends.
    button("panic").addEventListener("click", () => turn(0));
    on("link", () => turn(0));
    turn(0);
}

/** Call it once the parameters are known. */
export function labelKeys() {
    onPartsChanged(label);
    on("model", label);
    watch("drums", label);
}

export function buildKeyboard() {
    new ResizeObserver(layOut).observe(bed);
    onNotesChanged(light);
    onDrag(bed, (event) => {
        touch(event);
        return { move: touch, end: () => release(event.pointerId) };
    });
    addEventListener("keydown", handleComputerKey);
    addEventListener("keyup", (event) => release(event.code));
    button("lower").onclick = () => shiftOctave(-1);
    button("higher").onclick = () => shiftOctave(1);
    buildWheel("bend", true);
    buildWheel("wheel", false);
}
