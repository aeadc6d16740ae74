// Small helpers for the document. Text always enters it as text, never as markup.

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, string | number>} attributes
 * @param {(Node | string)[]} children
 */
export function make(tag, attributes = {}, ...children) {
    const element = document.createElement(tag);
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, `${value}`);
    element.append(...children);
    return element;
}

/**
 * The element that index.html gives this id.
 * @template {HTMLElement} Kind
 * @param {string} id
 * @param {new () => Kind} kind
 */
export function find(id, kind) {
    const element = document.getElementById(id);
    if (!(element instanceof kind)) throw new TypeError(`#${id} is no ${kind.name}`);
    return element;
}

/** @param {string} id */
export const part = (id) => find(id, HTMLElement);

/** @param {string} id */
export const button = (id) => find(id, HTMLButtonElement);

/**
 * Leaves unchanged text alone, so that screen readers do not repeat it.
 * @param {Element} element
 * @param {string} text
 */
export function setText(element, text) {
    if (element.textContent !== text) element.textContent = text;
}

/**
 * @param {Element} element
 * @param {boolean} pressed
 */
export function setPressed(element, pressed) {
    if (isPressed(element) !== pressed) element.setAttribute("aria-pressed", `${pressed}`);
}

/**
 * Gives a menu these values and their words, and the chosen value even if it is none of them. An
 * unchanged list is left alone, so that an open menu stays open.
 * @param {HTMLSelectElement} menu
 * @param {string[][]} options
 * @param {string} chosen
 */
export function setOptions(menu, options, chosen) {
    const all = options.some(([key]) => key === chosen) ? options : [[chosen, chosen], ...options];
    const had = [...menu.options].map(({ value, textContent }) => [value, textContent]);
    if (JSON.stringify(all) !== JSON.stringify(had))
        menu.replaceChildren(...all.map(([value, words]) => new Option(words, value)));
    menu.value = chosen;
}

/** Whether the computer's keys belong to a dialog or a text field. */
export const isTyping = () =>
    document.querySelector(
        "dialog[open], textarea:focus, input:focus:not([type=range], [type=checkbox])"
    ) !== null;

/** @param {Element} element */
export const isPressed = (element) => element.getAttribute("aria-pressed") === "true";

/**
 * @param {number} value
 * @param {number} low
 * @param {number} high
 */
export const clamp = (value, low = 0, high = 1) => Math.min(high, Math.max(low, value));

/**
 * Where a pointer is in an element, from 0 to 1, with y upwards.
 * @param {Element} element
 * @param {PointerEvent} event
 */
export function place(element, event) {
    const box = element.getBoundingClientRect();
    return {
        x: clamp((event.clientX - box.left) / box.width),
        y: clamp((box.bottom - event.clientY) / box.height),
    };
}

/** @typedef {{move: (event: PointerEvent) => void, end?: (event: PointerEvent) => void}} Drag */

/**
 * Follows each pointer that goes down on an element, several at a time.
 * @param {HTMLElement} element
 * @param {(event: PointerEvent) => Drag | null} start
 */
export function onDrag(element, start) {
    /** @type {Map<number, Drag>} */
    const drags = new Map();
    /** @param {PointerEvent} event */
    const end = (event) => {
        const drag = drags.get(event.pointerId);
        drags.delete(event.pointerId);
        if (drag && drag.end) drag.end(event);
    };
    element.addEventListener("pointerdown", (event) => {
        if (event.button !== 0) return;
        event.preventDefault();
        end(event);
        const drag = start(event);
        if (!drag) return;
        drags.set(event.pointerId, drag);
        element.setPointerCapture(event.pointerId);
    });
    element.addEventListener("pointermove", (event) => {
        const drag = drags.get(event.pointerId);
        if (drag) drag.move(event);
    });
    element.addEventListener("pointerup", end);
    element.addEventListener("pointercancel", end);
    element.addEventListener("lostpointercapture", end);
    element.addEventListener("contextmenu", (event) => {
        if (drags.size) event.preventDefault(); // a long touch is a held note, not a menu
    });
}

/** @typedef {CanvasRenderingContext2D} Pen */

/**
 * Keeps a canvas sharp at any size. The result asks for one repaint at the next frame.
 * @param {HTMLCanvasElement} canvas
 * @param {(pen: Pen, width: number, height: number) => void} paint
 */
export function painter(canvas, paint) {
    const pen = /** @type {Pen} */ (canvas.getContext("2d"));
    let asked = false;
    const frame = () => {
        asked = false;
        const { clientWidth: width, clientHeight: height } = canvas;
        if (!width || !height) return;
        const scale = window.devicePixelRatio;
        const [across, down] = [Math.round(width * scale), Math.round(height * scale)];
        if (canvas.width !== across || canvas.height !== down) {
            canvas.width = across;
            canvas.height = down;
        }
        pen.setTransform(scale, 0, 0, scale, 0, 0);
        pen.clearRect(0, 0, width, height);
        pen.save();
        paint(pen, width, height);
        pen.restore();
    };
    const ask = () => {
        if (!asked) requestAnimationFrame(frame);
        asked = true;
    };
    new ResizeObserver(ask).observe(canvas);
    return ask;
}

/**
 * A colour from the style sheet.
 * @param {string} name
 */
export const colour = (name) =>
    getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
