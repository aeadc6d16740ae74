// Where a model's sounds lie on the map, and the sounds between them. Spots run from 0 to 1, with y
// upwards.

import { clamp } from "./dom.js";
import { apart } from "./instruments.js";
import { LATENTS } from "./params.js";

/** @typedef {import("./messages").Instrument} Instrument */
/** @typedef {{x: number, y: number}} Spot */
/** @typedef {Spot & {latents: number[], instrument?: Instrument}} Place */
/** @typedef {Place & {instrument: Instrument}} Landmark */
/** @typedef {{place: Place, weight: number}[]} Blend */

// With this many instruments, they alone make the map, along latents 1 and 2. With fewer, they lie
// among the model's training sounds.
const LIBRARY = 8;
const NEIGHBOURS = { library: 4, sounds: 6 };
const EVENING = 0.7; // how far an axis is stretched where instruments crowd it, from 0 to 1
const ROOM = 0.6; // the least distance between instruments, as a share of that in an even grid
const SPREADING_ROUNDS = 40;

/**
 * The nearest places, with weights that sum to 1. A weight falls to 0 just as its place drops out
 * of the nearest (Franke and Little's form of Shepard's method), so a drag has no jumps. A place at
 * no distance has all the weight.
 * @param {Place[]} places
 * @param {number} count
 * @param {(place: Place) => number} distanceTo
 * @returns {Blend}
 */
function nearest(places, count, distanceTo) {
    const sorted = places
        .map((place) => ({ place, distance: distanceTo(place) + 1e-9 }))
        .sort((a, b) => a.distance - b.distance);
    const reach = sorted.length > count ? sorted[count].distance : Infinity;
    const near = sorted.slice(0, count);
    const pulls = near.map(({ distance }) => (1 / distance - 1 / reach) ** 2 + 1e-12);
    const total = pulls.reduce((sum, pull) => sum + pull, 0);
    return near.map(({ place }, index) => ({ place, weight: pulls[index] / total }));
}

/**
 * @param {Blend} blend
 * @param {(place: Place) => number} measure
 */
const mean = (blend, measure) =>
    blend.reduce((sum, { place, weight }) => sum + weight * measure(place), 0);

/** @param {Blend} blend */
export const latentsOf = (blend) =>
    LATENTS.map((_, index) => mean(blend, ({ latents }) => latents[index]));

/**
 * A rising function that spreads these values from 0 to 1, more evenly than they lie.
 * @param {number[]} values
 * @returns {(value: number) => number}
 */
function evenScale(values) {
    const steps = [...new Set(values)].sort((a, b) => a - b);
    const last = steps.length - 1;
    if (!last) return () => 0.5;
    return (value) => {
        const next = clamp(steps.filter((step) => step < value).length, 1, last);
        const share = clamp((value - steps[next - 1]) / (steps[next] - steps[next - 1]));
        const straight = (value - steps[0]) / (steps[last] - steps[0]);
        return (EVENING * (next - 1 + share)) / last + (1 - EVENING) * straight;
    };
}

/**
 * Nudges spots apart until each can be seen and touched.
 * @param {Spot[]} spots
 */
function spread(spots) {
    const least = ROOM / Math.sqrt(spots.length);
    for (let round = 0; round < SPREADING_ROUNDS; round++) {
        spots.forEach((a, index) => {
            for (const b of spots.slice(index + 1)) {
                const across = b.x - a.x + 1e-6 * Math.cos(index); // parts two at the same spot
                const up = b.y - a.y + 1e-6 * Math.sin(index);
                const push = (least / Math.hypot(across, up) - 1) / 2;
                if (push <= 0) continue;
                [a.x, a.y] = [clamp(a.x - push * across), clamp(a.y - push * up)];
                [b.x, b.y] = [clamp(b.x + push * across), clamp(b.y + push * up)];
            }
        });
    }
}

/**
 * The corner that is farthest from all of these.
 * @param {Spot[]} spots
 */
function freeCorner(spots) {
    /** @param {Spot} corner */
    const room = ({ x, y }) => Math.min(...spots.map((s) => Math.hypot(s.x - x, s.y - y)), 2);
    const corners = [0, 1].flatMap((x) => [0, 1].map((y) => ({ x, y })));
    return corners.reduce((best, corner) => (room(corner) > room(best) ? corner : best));
}

export class Places {
    /**
     * @param {Place[]} sounds the training sounds
     * @param {Instrument[]} instruments
     */
    constructor(sounds, instruments) {
        const pitched = instruments.filter(({ kit }) => !kit);
        this.isLibrary = pitched.length >= (sounds.length ? LIBRARY : 2);
        this.sounds = this.isLibrary ? [] : sounds;
        this.count = this.isLibrary ? NEIGHBOURS.library : NEIGHBOURS.sounds;
        this.scales = [0, 1].map((axis) =>
            this.isLibrary ? evenScale(pitched.map(({ latents }) => latents[axis])) : Number
        );
        /** @type {Place[]} what a drag blends; with none, the map is a pad for two latents */
        this.anchors = this.sounds;
        /** @type {Landmark[]} */
        this.landmarks = pitched.map((instrument) => {
            const { latents } = instrument;
            return { ...this.spotOf(latents), latents, instrument };
        });
        if (this.isLibrary) spread(this.landmarks);
        if (this.isLibrary || sounds.length) this.anchors = [...this.landmarks, ...this.sounds];
        for (const instrument of instruments.filter(({ kit }) => kit))
            this.landmarks.push({ ...freeCorner(this.landmarks), latents: [], instrument });
    }

    /** @param {number[]} latents */
    along(latents) {
        const [x, y] = this.scales.map((scale, axis) => scale(latents[axis]));
        return { x, y };
    }

    /**
     * The spot of any latents. In a library that is nudged as the instruments most like them were.
     * @param {number[]} latents
     * @returns {Spot}
     */
    spotOf(latents) {
        const like = nearest(this.anchors, this.count, (place) => apart(place.latents, latents));
        if (this.sounds.length) return { x: mean(like, ({ x }) => x), y: mean(like, ({ y }) => y) };
        const { x, y } = this.along(latents);
        return {
            x: clamp(x + mean(like, (place) => place.x - this.along(place.latents).x)),
            y: clamp(y + mean(like, (place) => place.y - this.along(place.latents).y)),
        };
    }

    /**
     * What sounds at a spot.
     * @param {(place: Place) => number} distanceTo that spot
     * @param {number} core within which an instrument sounds alone
     */
    blendAt(distanceTo, core) {
        const named = this.anchors.filter(({ instrument }) => instrument);
        const [inside] = nearest(named, 1, distanceTo);
        if (inside && distanceTo(inside.place) <= core) return [{ ...inside, weight: 1 }];
        return nearest(this.anchors, this.count, (p) => distanceTo(p) - (p.instrument ? core : 0));
    }
}
