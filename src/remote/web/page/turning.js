// How a pointer moves a knob, a slider or a fader.

import { clamp, place } from "./dom.js";
import { fromTravel, toTravel } from "./params.js";

/** @typedef {import("./dial.js").Dial} Dial */
/** @typedef {import("./dom.js").Drag} Drag */
/** @typedef {"knob" | "cell" | "fader" | "slider"} Look */

export const FINE = 0.1; // of the usual speed, with Shift
const DETENT = 0.012; // of the travel: how near to zero a control rests there
// Pixels
const TURN = 180; // for a knob's whole travel
const LEAST_STEP = 4; // for each whole number, so that every one can be hit
const HANDLE = { mouse: 14, finger: 18 }; // either side of it
const SLOP = 10; // that a finger moves before its direction is clear
const PHONE_WIDTH = 560; // as in layout.css
// A finger that swipes lands already moving. One that takes hold of a fader rests at least so long.
const REST_MS = { handle: 70, elsewhere: 250 };

/**
 * Follows a pointer from the dial's present value.
 * @param {Dial} dial
 * @param {number} length pixels for the whole travel
 * @param {(right: number, up: number) => number} along the pixels of a movement that count
 * @param {PointerEvent} first
 * @param {boolean} slips whether it turns back at once after being pushed beyond an end
 */
function follower(dial, length, along, first, slips) {
    const { param } = dial;
    const rest = param.min < 0 && !param.whole ? toTravel(param, 0) : Infinity;
    let travel = toTravel(param, dial.value);
    let last = first;
    /** @param {PointerEvent} event */
    return (event) => {
        const moved = along(event.clientX - last.clientX, last.clientY - event.clientY);
        last = event;
        travel += (moved / length) * (event.shiftKey ? FINE : 1);
        if (slips) travel = clamp(travel);
        const resting = !event.shiftKey && Math.abs(travel - rest) < DETENT;
        dial.set(resting ? 0 : fromTravel(param, travel));
    };
}

/**
 * Knobs and sliders lie in pages that scroll up and down, so a finger moves them sideways. One that
 * sets off any other way is scrolling, and never moves them.
 * @param {Dial} dial
 * @param {number} length
 * @param {PointerEvent} first
 * @returns {Drag}
 */
function touchSideways(dial, length, first) {
    const before = dial.value;
    const follow = follower(dial, length, (right) => right, first, true);
    /** @type {boolean | undefined} */
    let turns;
    return {
        move: (event) => {
            const [x, y] = [event.clientX - first.clientX, event.clientY - first.clientY];
            if (turns === undefined && Math.hypot(x, y) > SLOP) turns = Math.abs(x / y) > 2;
            if (turns) follow(event);
        },
        end: ({ type }) => {
            if (type === "pointercancel" && dial.value !== before) dial.set(before);
        },
    };
}

/**
 * A finger drags a fader by its handle, or from anywhere after a rest or while another finger is
 * down. A tap sends the fader there. A swipe does nothing, and on a phone, where it is the habit
 * of scrolling, not even on the handle.
 * @param {Dial} dial
 * @param {HTMLElement} face
 * @param {PointerEvent} first
 * @returns {Drag}
 */
function touchFader(dial, face, first) {
    const { y } = place(face, first);
    const off = Math.abs(y - toTravel(dial.param, dial.value)) * face.clientHeight;
    const onHandle = off <= HANDLE.finger;
    const handleRest = innerWidth < PHONE_WIDTH ? REST_MS.handle : 0;
    const rest = !first.isPrimary ? 0 : onHandle ? handleRest : REST_MS.elsewhere;
    const follow = follower(dial, face.clientHeight, (_, up) => up, first, false);
    /** @type {boolean | undefined} */
    let drags;
    return {
        move: (event) => {
            const moved = Math.hypot(event.clientX - first.clientX, event.clientY - first.clientY);
            const hasRested = event.timeStamp - first.timeStamp >= rest;
            if (drags === undefined && moved > SLOP / 2) drags = hasRested;
            if (drags) follow(event);
        },
        end: ({ type }) => {
            const isTap = drags === undefined && type === "pointerup";
            if (isTap && !onHandle) dial.set(fromTravel(dial.param, y));
        },
    };
}

/**
 * Under a mouse, knobs and cells turn from where they are, and faders and sliders go to the
 * pointer unless it takes them by the handle.
 * @param {Dial} dial
 * @param {Look} look
 * @param {HTMLElement} face
 * @param {PointerEvent} first
 * @returns {Drag}
 */
export function turn(dial, look, face, first) {
    const { param } = dial;
    const axis = look === "fader" ? "y" : look === "slider" ? "x" : null;
    const steps = param.whole && param.taper === "linear" ? param.max - param.min : 0;
    const size = { x: face.clientWidth, y: face.clientHeight };
    const length = axis ? size[axis] : Math.max(TURN, LEAST_STEP * steps);
    if (first.pointerType !== "mouse")
        return axis === "y" ? touchFader(dial, face, first) : touchSideways(dial, length, first);
    if (!axis) return { move: follower(dial, length, (right, up) => right + up, first, true) };
    const pointed = place(face, first)[axis];
    if (Math.abs(pointed - toTravel(param, dial.value)) * length > HANDLE.mouse)
        dial.set(fromTravel(param, pointed));
    return { move: follower(dial, length, (x, y) => ({ x, y }[axis]), first, false) };
}
