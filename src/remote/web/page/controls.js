// A control for any row of the parameter table. Each holds a native input, which serves the
// keyboard and screen readers, under a face that serves the pointer.

import { ask } from "./dialog.js";
import { clamp, make, onDrag, part, place, setPressed, setText } from "./dom.js";
import { offerToLearn } from "./learn.js";
import { send } from "./link.js";
import { format, fromTravel, label, setValues, toTravel, valueOf, watch } from "./params.js";

/** @typedef {import("./messages").Param} Param */
/** @typedef {"knob" | "cell" | "fader" | "slider"} Look */

const TURN_PIXELS = 180;
const HANDLE_PIXELS = 14;
const FINE = 0.1;
const DETENT = 0.012;

/**
 * @param {Param} param
 * @param {number} value
 */
const change = (param, value) => setValues({ [param.name]: value });

/** @param {Param} param */
function typeValue(param) {
    const range = `${format(param, param.min)} to ${format(param, param.max)}`;
    ask({
        title: label(param.name) + (param.unit ? `, in ${param.unit}` : ""),
        text: `${Number(valueOf(param.name).toPrecision(5))}`,
        explain: () => ({ note: `${param.help}; ${range}`, action: "Set" }),
        answer: (text) => send("set", { values: { [param.name]: text } }),
    });
}

/**
 * Marks an element as a parameter's control, and explains it when it is pointed at.
 * @param {HTMLElement} element
 * @param {Param} param
 */
function identify(element, param) {
    const explain = () => setText(part("hint"), `${param.name}: ${param.help}`);
    element.setAttribute("data-param", param.name);
    element.addEventListener("pointerenter", explain);
    element.addEventListener("focusin", explain);
    return element;
}

/**
 * @param {Param} param
 * @param {KeyboardEvent} event
 */
function handleKey(param, event) {
    const direction = { ArrowUp: 1, ArrowRight: 1, ArrowDown: -1, ArrowLeft: -1 }[event.key];
    if (event.key === "Enter") {
        if (!offerToLearn(param.name)) typeValue(param);
    } else if (event.key === "Delete" || event.key === "Backspace") {
        change(param, param.default);
    } else if (direction && event.shiftKey && !param.whole) {
        const travel = toTravel(param, valueOf(param.name)) + (direction * FINE) / 100;
        change(param, fromTravel(param, travel));
    } else {
        return;
    }
    event.preventDefault();
}

/** @param {Param} param */
function rangeInput(param) {
    const [min, max, step] = param.whole ? [param.min, param.max, 1] : [0, 1, "any"];
    const names = { "aria-label": label(param.name), "aria-description": param.help };
    const input = make("input", { type: "range", min, max, step, ...names });
    input.oninput = () =>
        change(param, param.whole ? input.valueAsNumber : fromTravel(param, input.valueAsNumber));
    input.onkeydown = (event) => handleKey(param, event);
    input.onclick = () => offerToLearn(param.name); // only screen readers can click it
    watch(param.name, (value) => {
        input.value = `${param.whole ? value : toTravel(param, value)}`;
        input.setAttribute("aria-valuetext", format(param, value));
    });
    return input;
}

/**
 * Knobs and cells turn from where they are. Faders and sliders go to the pointer, unless it takes
 * them by the handle.
 * @param {Param} param
 * @param {Look} look
 * @param {HTMLElement} face
 * @param {PointerEvent} first
 */
function drag(param, look, face, first) {
    const axis = look === "fader" ? "y" : look === "slider" ? "x" : null;
    const length = axis ? face[axis === "y" ? "clientHeight" : "clientWidth"] : TURN_PIXELS;
    const rest = param.min < 0 ? toTravel(param, 0) : Infinity;
    let travel = toTravel(param, valueOf(param.name));
    let last = first;
    /** @param {PointerEvent} event */
    const move = (event) => {
        const moved = { x: event.clientX - last.clientX, y: last.clientY - event.clientY };
        last = event;
        travel += ((axis ? moved[axis] : moved.x + moved.y) / length) * (event.shiftKey ? FINE : 1);
        if (!axis) travel = clamp(travel);
        const resting = !event.shiftKey && !param.whole && Math.abs(travel - rest) < DETENT;
        change(param, resting ? 0 : fromTravel(param, travel));
    };
    if (axis && Math.abs(place(face, first)[axis] - travel) * length > HANDLE_PIXELS) {
        travel = place(face, first)[axis];
        move(first);
    }
    return { move };
}

/**
 * @param {Param} param
 * @param {Look} look
 * @param {string} title
 */
export function continuous(param, look, title) {
    const input = rangeInput(param);
    const face = make("div", { class: "face" });
    const name = make("span", { class: "name", "aria-hidden": "true" }, title);
    const readout = make("span", { class: "value", "aria-hidden": "true" });
    const control = make("div", { class: `control ${look}` }, input, face, name, readout);
    const origin = toTravel(param, clamp(0, param.min, param.max));

    watch(param.name, (value) => {
        const travel = toTravel(param, value);
        control.style.setProperty("--travel", `${travel}`);
        control.style.setProperty("--from", `${Math.min(origin, travel)}`);
        control.style.setProperty("--to", `${Math.max(origin, travel)}`);
        control.classList.toggle("zero", value === 0);
        setText(readout, format(look === "cell" ? { ...param, unit: "" } : param, value));
    });
    onDrag(face, (event) => {
        input.focus({ preventScroll: true });
        return offerToLearn(param.name) ? null : drag(param, look, face, event);
    });
    face.ondblclick = () => offerToLearn(param.name) || change(param, param.default);
    readout.onclick = () => offerToLearn(param.name) || typeValue(param);
    return identify(control, param);
}

/**
 * @param {Param} param
 * @param {string} title
 */
export function toggle(param, title) {
    const names = { "aria-label": label(param.name), "aria-description": param.help };
    const element = make("button", { class: "lamp", ...names }, title);
    element.onclick = () => offerToLearn(param.name) || change(param, 1 - valueOf(param.name));
    watch(param.name, (value) => setPressed(element, value === 1));
    return identify(element, param);
}

/**
 * @param {Param} param
 * @param {string[]} choices
 * @param {string} title
 */
function menu(param, choices, title) {
    const names = { "aria-label": label(param.name), "aria-description": param.help };
    const options = choices.map((choice) => make("option", {}, label(choice)));
    const select = make("select", names, ...options);
    select.onchange = () => change(param, select.selectedIndex);
    select.onmousedown = () => !offerToLearn(param.name);
    select.onkeydown = (event) => !(event.key === "Enter" && offerToLearn(param.name));
    watch(param.name, (value) => (select.selectedIndex = value));
    const name = make("span", { class: "name", "aria-hidden": "true" }, title);
    return identify(make("div", { class: "control menu" }, select, name), param);
}

/**
 * The control that suits a parameter.
 * @param {Param} param
 * @param {string} title
 */
export function controlFor(param, title) {
    if (!param.choices) return continuous(param, "knob", title);
    if (param.choices.join() === "off,on") return toggle(param, title);
    return menu(param, param.choices, title);
}
