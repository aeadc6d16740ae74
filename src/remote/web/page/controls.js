// A control for any parameter. Each holds a native input, which serves the keyboard and screen
// readers, under a face that serves the pointer.

import { ask } from "./dialog.js";
import { clamp, make, onDrag, setPressed, setText } from "./dom.js";
import { offerToLearn } from "./learn.js";
import { send } from "./link.js";
import { dialOf, format, fromTravel, isListed, label, noteNumber, toTravel } from "./params.js";
import { FINE, turn } from "./turning.js";

/** @typedef {import("./messages").Param} Param */
/** @typedef {import("./dial.js").Dial} Dial */

/**
 * Whether MIDI learn has taken this touch. Only the table's parameters can be learned.
 * @param {Dial} dial
 */
const learns = ({ param }) => isListed(param) && offerToLearn(param.name);

/** @param {Param} param */
const namesOf = (param) => ({ "aria-label": label(param.name), "aria-description": param.help });

/**
 * The instrument reads what is typed for the table's parameters, with units and all.
 * @param {Dial} dial
 * @param {string} text
 */
function takeTyped(dial, text) {
    const { param } = dial;
    const key = noteNumber(text);
    if (isListed(param)) {
        send("set", { values: { [param.name]: isNaN(key) ? text : key } });
        return;
    }
    const value = isNaN(key) ? parseFloat(text.replace(",", ".").replace("−", "-")) : key;
    if (isNaN(value)) return;
    dial.set(clamp(param.whole ? Math.round(value) : value, param.min, param.max));
}

/** @param {Dial} dial */
function typeValue(dial) {
    const { param } = dial;
    const range = `${format(param, param.min)} to ${format(param, param.max)}`;
    ask({
        title: label(param.name) + (param.unit ? `, in ${param.unit}` : ""),
        text: `${Number(dial.value.toPrecision(5))}`,
        explain: () => ({ note: `${param.help}; ${range}`, action: "Set" }),
        answer: (text) => takeTyped(dial, text),
    });
}

/**
 * Marks an element as a parameter's control, with its help.
 * @param {HTMLElement} element
 * @param {Param} param
 */
function identify(element, param) {
    if (isListed(param)) element.dataset.param = param.name;
    element.dataset.help = `${label(param.name)}: ${param.help}.`;
    return element;
}

/**
 * @param {Dial} dial
 * @param {KeyboardEvent} event
 */
function handleKey(dial, event) {
    const { param } = dial;
    const direction = { ArrowUp: 1, ArrowRight: 1, ArrowDown: -1, ArrowLeft: -1 }[event.key];
    if (event.key === "Enter") {
        if (!learns(dial)) typeValue(dial);
    } else if (event.key === "Delete" || event.key === "Backspace") {
        dial.set(param.default);
    } else if (direction && !param.whole) {
        const step = (direction * (event.shiftKey ? FINE : 1)) / 100;
        dial.set(fromTravel(param, toTravel(param, dial.value) + step));
    } else {
        return;
    }
    event.preventDefault();
}

/** @param {Dial} dial */
function rangeInput(dial) {
    const { param } = dial;
    const [min, max, step] = param.whole ? [param.min, param.max, 1] : [0, 1, "any"];
    const input = make("input", { type: "range", min, max, step, ...namesOf(param) });
    input.oninput = () =>
        dial.set(param.whole ? input.valueAsNumber : fromTravel(param, input.valueAsNumber));
    input.onkeydown = (event) => handleKey(dial, event);
    input.onclick = () => learns(dial); // only screen readers can click it
    dial.watch((value) => {
        input.value = `${param.whole ? value : toTravel(param, value)}`;
        input.setAttribute("aria-valuetext", format(param, value));
    });
    return input;
}

/**
 * @param {Dial} dial
 * @param {import("./turning.js").Look} look
 * @param {string} title
 */
export function continuous(dial, look, title) {
    const { param } = dial;
    const input = rangeInput(dial);
    const face = make("div", { class: "face" });
    const name = make("span", { class: "name", "aria-hidden": "true" }, title);
    const readout = make("span", { class: "value", "aria-hidden": "true" });
    const control = make("div", { class: `control ${look}` }, input, face, name, readout);
    const origin = look === "slider" ? 0 : toTravel(param, clamp(0, param.min, param.max));

    dial.watch((value) => {
        const travel = toTravel(param, value);
        control.style.setProperty("--travel", `${travel}`);
        control.style.setProperty("--from", `${Math.min(origin, travel)}`);
        control.style.setProperty("--to", `${Math.max(origin, travel)}`);
        control.classList.toggle("zero", value === 0);
        setText(readout, format(look === "cell" ? { ...param, unit: "" } : param, value));
    });
    onDrag(face, (event) => {
        if (event.pointerType === "mouse") input.focus({ preventScroll: true });
        return document.body.classList.contains("learning") && isListed(param)
            ? null
            : turn(dial, look, face, event);
    });
    face.onclick = () => learns(dial);
    face.ondblclick = () => learns(dial) || dial.set(param.default);
    readout.onclick = () => learns(dial) || typeValue(dial);
    return identify(control, param);
}

/**
 * @param {Dial} dial
 * @param {string} title
 */
export function toggle(dial, title) {
    const element = make("button", { class: "lamp", ...namesOf(dial.param) }, title);
    element.onclick = () => learns(dial) || dial.set(1 - dial.value);
    dial.watch((value) => setPressed(element, value === 1));
    return identify(element, dial.param);
}

/**
 * @param {Dial} dial
 * @param {string} title
 */
export function menu(dial, title) {
    const options = (dial.param.choices || []).map((choice) => make("option", {}, label(choice)));
    const select = make("select", namesOf(dial.param), ...options);
    select.onchange = () => dial.set(select.selectedIndex);
    select.onmousedown = () => !learns(dial);
    select.onkeydown = (event) => !(event.key === "Enter" && learns(dial));
    dial.watch((value) => (select.selectedIndex = value));
    const name = make("span", { class: "name", "aria-hidden": "true" }, title);
    return identify(make("div", { class: "control menu" }, select, name), dial.param);
}

/**
 * The control that suits one of the table's parameters.
 * @param {Param} param
 * @param {string} title
 */
export function controlFor(param, title) {
    const dial = dialOf(param.name);
    if (!param.choices) return continuous(dial, "knob", title);
    if (param.choices.join() !== "off,on") return menu(dial, title);
    const name = make("span", { class: "name", "aria-hidden": "true" }, title);
    return make("div", { class: "control switch" }, toggle(dial, ""), name);
}
