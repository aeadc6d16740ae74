// Tells the map's gestures apart: one pointer plays it; two fingers, the wheel, or a drag with
// Shift move the view.

import { onDrag } from "./dom.js";

/** @typedef {import("./map_places.js").Spot} Spot */

const SLOP = { mouse: 4, finger: 10 }; // pixels that a tap may move
const SECOND_FINGER_MS = 120; // a touch waits this long in case it is the start of a pinch
const WHEEL_PIXELS = 300; // for a zoom by e
const LINE_PIXELS = 30; // where the wheel counts in lines

/**
 * @typedef {object} Player
 * @property {(pixel: Spot) => void} tap
 * @property {(pixel: Spot) => void} drag
 * @property {() => void} lift
 * @property {(pixel: Spot | null) => void} hover
 * @property {() => void} viewed after the view has moved
 */

/**
 * @param {import("./map_view.js").View} view
 * @param {Player} player
 */
export function followGestures(view, player) {
    const { canvas } = view;
    /** @type {Map<number, Spot>} */
    const fingers = new Map();
    let steers = false; // until every pointer has lifted

    function grip() {
        const all = [...fingers.values()];
        const [a, b] = [all[0], all[all.length - 1]];
        const middle = { x: (a.x + b.x) / 2, y: (a.y + b.y) / 2 };
        return { middle, width: Math.max(Math.hypot(a.x - b.x, a.y - b.y), 1) };
    }

    /** @param {PointerEvent} event */
    function steer(event) {
        const before = grip();
        fingers.set(event.pointerId, view.pointed(event));
        if (!steers) return;
        const after = grip();
        view.show((view.zoom * after.width) / before.width, view.spot(before.middle), after.middle);
        player.viewed();
    }

    onDrag(canvas, (first) => {
        const start = view.pointed(first);
        const isMouse = first.pointerType === "mouse";
        let [began, drags] = [false, false];
        fingers.set(first.pointerId, start);
        steers = fingers.size > 1 || first.shiftKey;
        player.hover(null);
        const begin = () => {
            if (!began && !steers) player.tap(start);
            began = true;
        };
        const timer = setTimeout(begin, SECOND_FINGER_MS);
        if (isMouse) begin();
        return {
            move: (event) => {
                steer(event);
                const pixel = view.pointed(event);
                const moved = Math.hypot(pixel.x - start.x, pixel.y - start.y);
                drags = drags || moved > (isMouse ? SLOP.mouse : SLOP.finger);
                if (!drags || steers) return;
                began = true;
                player.drag(pixel);
            },
            end: ({ type }) => {
                clearTimeout(timer);
                if (type === "pointerup") begin();
                fingers.delete(first.pointerId);
                player.lift();
            },
        };
    });
    canvas.addEventListener("pointermove", (event) => {
        if (event.pointerType === "mouse" && !fingers.size) player.hover(view.pointed(event));
    });
    canvas.addEventListener("pointerleave", () => player.hover(null));
    canvas.onwheel = (event) => {
        event.preventDefault();
        const pixel = view.pointed(event);
        const turned = event.deltaY * (event.deltaMode ? LINE_PIXELS : 1);
        view.show(view.zoom * Math.exp(-turned / WHEEL_PIXELS), view.spot(pixel), pixel);
        player.viewed();
    };
}
