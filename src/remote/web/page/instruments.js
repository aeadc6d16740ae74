// The model's named instruments: their families' colours, and which of them the sound is at.

import { on } from "./link.js";
import { LATENTS, valueOf } from "./params.js";

/** @typedef {import("./messages").Instrument} Instrument */

const AT = 0.002; // of a knob's travel: how near the latents must be to count as an instrument
// For families in the order of their first instruments. There is one for each of General MIDI's
// sixteen, and for the drums.
const INKS = `#f4ecd8 #6fe3e1 #c792ff #ffa14f #ff6b6b #ffd2a8 #ff9ecb #ffe23d #7bd66a #5cc1f2
    #ff5fd2 #8f9bff #3fd6a4 #c4e55a #c8935f #9fb3c8 #ff8a65`.split(/\s+/);

/** @type {Instrument[]} */
export let instruments = [];
/** @type {Map<string, string>} each family's colour */
export let families = new Map();
/** @type {Map<number, string>} the name of each key's drum in the model's kit */
export let drums = new Map();
/** Whether the model is a kit alone, whose other instruments are its single drums. */
export let isKitModel = false;

on("model", (model) => {
    instruments = model.instruments;
    drums = new Map(model.drums.map(({ key, name }) => [key, name]));
    const drumNames = [...drums.values()];
    isKitModel =
        instruments.length > 1 &&
        instruments.every(({ kit, name }) => kit || drumNames.includes(name));
    for (const instrument of instruments)
        instrument.title = isKitModel && instrument.kit ? "Whole kit" : instrument.name;
    const names = [...new Set(instruments.map(({ family }) => family))];
    families = new Map(names.map((name, index) => [name, INKS[index % INKS.length]]));
});

/**
 * @param {number[]} a
 * @param {number[]} b
 */
export const apart = (a, b) => Math.hypot(...a.map((value, index) => value - b[index]));

/** The instrument that is most like the sound, and whether the sound is just that. */
export function nearestInstrument() {
    const kit = valueOf("drums") ? instruments.find((instrument) => instrument.kit) : undefined;
    if (kit) return { instrument: kit, exactly: true };
    const latents = LATENTS.map(valueOf);
    let best = null;
    let least = Infinity;
    for (const instrument of instruments) {
        const distance = instrument.kit ? Infinity : apart(instrument.latents, latents);
        if (distance < least) [best, least] = [instrument, distance];
    }
    return best && { instrument: best, exactly: least < AT };
}

export function presentInstrument() {
    const nearest = nearestInstrument();
    return nearest && nearest.exactly ? nearest.instrument : null;
}
