// Sounds a note while the map is touched, unless somebody is playing.

import { parts, shapedPart } from "./chosen_part.js";
import { button, clamp, isPressed, setPressed } from "./dom.js";
import { nearestInstrument } from "./instruments.js";
import { isAnyDown, press, release } from "./notes.js";
import { valueOf } from "./params.js";

const KEY = 60;
const SNARE_KEY = 38;
const VELOCITY = 96;
const LEAST_MS = 600; // that a tap's note lasts
const RESTRIKE_MS = 450; // in a drag, so that a sound which dies away is still heard
const ECHO_MS = 250; // for which the instrument may still report the last note as held
const STORED = "octone.audition";

const toggle = button("audition");
const holder = Symbol("audition");
let struckAt = -Infinity;
let endedAt = -Infinity;
let key = -1; // the last that it struck
let holds = false;
let timer = 0;

function end() {
    release(holder);
    holds = false;
    endedAt = performance.now();
}

/** @param {import("./messages").Instrument | null} instrument */
function keyFor(instrument) {
    if (!instrument) return KEY;
    return instrument.kit ? SNARE_KEY : clamp(KEY, instrument.lowest_key, instrument.highest_key);
}

/** @param {import("./messages").Instrument | null} instrument the one that was tapped, if any */
export function strike(instrument) {
    const own = holds || performance.now() - endedAt < ECHO_MS ? key : -1;
    clearTimeout(timer);
    if (holds) end();
    if (!isPressed(toggle) || isAnyDown(own) || valueOf("drone") || valueOf("latch")) return;
    const { lowest_key = 0, highest_key = 127 } = parts[shapedPart() - 1] || {};
    key = clamp(keyFor(instrument), lowest_key, highest_key);
    holds = true;
    struckAt = performance.now();
    press(holder, key, VELOCITY);
}

export function strikeAgain() {
    if (holds && performance.now() - struckAt < RESTRIKE_MS) return;
    const nearest = nearestInstrument();
    strike(nearest && nearest.instrument);
}

export function letGo() {
    clearTimeout(timer);
    if (holds) timer = setTimeout(end, struckAt + LEAST_MS - performance.now());
}

/**
 * A browser may forbid storage, and then the switch is on at every visit.
 * @param {(storage: Storage) => void} use
 */
function withStorage(use) {
    try {
        use(localStorage);
    } catch (error) {
        if (!(error instanceof DOMException)) throw error;
    }
}

withStorage((storage) => setPressed(toggle, storage.getItem(STORED) !== "false"));
toggle.onclick = () => {
    setPressed(toggle, !isPressed(toggle));
    withStorage((storage) => storage.setItem(STORED, `${isPressed(toggle)}`));
};
