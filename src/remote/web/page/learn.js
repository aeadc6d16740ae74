// MIDI learn: while it is on, touching a control offers it to the next controller that moves.

import { button, isPressed, make, part, setPressed, setText } from "./dom.js";
import { on, send } from "./link.js";
import { label } from "./params.js";

const toggle = button("learn");
let waiting = "";
let listed = "";

/**
 * Whether learning took this touch, so that the control must not move.
 * @param {string} name
 */
export function offerToLearn(name) {
    if (isPressed(toggle)) send("learn", { name });
    return isPressed(toggle);
}

function showAdvice() {
    const advice = waiting
        ? `Move a knob or fader on your controller for ${label(waiting)}.`
        : "Choose a control here, then move one on your controller.";
    setText(part("advice"), waiting || isPressed(toggle) ? advice : "");
}

/** @param {boolean} learning */
function setLearning(learning) {
    setPressed(toggle, learning);
    document.body.classList.toggle("learning", learning);
    if (!learning) send("learn", { name: null });
    showAdvice();
}

/** Ends learning, and says whether there was any to end. */
export function stopLearning() {
    const was = isPressed(toggle);
    if (was) setLearning(false);
    return was;
}

/** @param {{name: string, control: string}} binding */
function bindingRow({ name, control }) {
    const forget = make("button", { "aria-label": `Forget ${control} for ${label(name)}` }, "×");
    forget.onclick = () => {
        send("forget", { name });
        toggle.focus();
    };
    return make("li", {}, make("b", {}, control), make("span", {}, label(name)), forget);
}

toggle.onclick = () => setLearning(!isPressed(toggle));

on("state", ({ learning, bindings }) => {
    waiting = learning;
    showAdvice();
    const controls = new Map(bindings.map(({ name, control }) => [name, control]));
    for (const element of document.querySelectorAll("[data-param]")) {
        const name = element.getAttribute("data-param") || "";
        element.classList.toggle("waiting", name === learning);
        element.setAttribute("data-binding", controls.get(name) || "");
    }
    if (listed !== JSON.stringify(bindings))
        part("bindings").replaceChildren(...bindings.map(bindingRow));
    listed = JSON.stringify(bindings);
});
