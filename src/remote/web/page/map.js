// The map of the training sounds. Dragging blends the latents of the sounds nearby.

import { colour, find, onDrag, painter, part, place, setText } from "./dom.js";
import { on } from "./link.js";
import { LATENTS, setValues, valueOf, watch } from "./params.js";

/** @typedef {import("./messages").MapPoint} MapPoint */
/** @typedef {{x: number, y: number}} Spot */

const NEIGHBOURS = 6;
const NAME_HEIGHT = 12; // pixels

const axes = { x: find("map-x", HTMLInputElement), y: find("map-y", HTMLInputElement) };
const inks = LATENTS.map(colour);

/** @type {MapPoint[]} */
let points = [];
/** @type {{name: string, spot: Spot}[]} the instruments of a model that has several */
let landmarks = [];
/** @type {{spot: Spot, latents: number[]} | null} where the player last put the cursor */
let chosen = null;

/**
 * The nearest points, with weights that sum to 1. A weight falls to 0 just as its point drops
 * out of the nearest (Franke and Little's form of Shepard's method), so a drag has no jumps.
 * @param {(point: MapPoint) => number} distanceTo
 */
function nearest(distanceTo) {
    const sorted = points
        .map((point) => ({ point, distance: distanceTo(point) + 1e-6 }))
        .sort((a, b) => a.distance - b.distance);
    const reach = sorted.length > NEIGHBOURS ? sorted[NEIGHBOURS].distance : Infinity;
    const near = sorted.slice(0, NEIGHBOURS);
    const pulls = near.map(({ distance }) => (1 / distance - 1 / reach) ** 2 + 1e-12);
    const total = pulls.reduce((sum, pull) => sum + pull);
    return near.map(({ point }, index) => ({ point, weight: pulls[index] / total }));
}

/**
 * @param {ReturnType<nearest>} near
 * @param {(point: MapPoint) => number} measure
 */
const blend = (near, measure) =>
    near.reduce((sum, { point, weight }) => sum + weight * measure(point), 0);

/** @param {Spot} spot */
const around = (spot) => nearest(({ x, y }) => Math.hypot(x - spot.x, y - spot.y));

/**
 * A model without a map leaves a plain pad for the first two latents.
 * @param {Spot} spot
 */
function moveTo(spot) {
    const near = points.length ? around(spot) : null;
    const latents = near
        ? LATENTS.map((_, index) => blend(near, (point) => point.latents[index]))
        : [spot.x, spot.y];
    chosen = { spot, latents };
    setValues(Object.fromEntries(latents.map((value, index) => [LATENTS[index], value])));
}

/**
 * The place of some latents, among the sounds most like them.
 * @param {number[]} latents
 */
function spotOf(latents) {
    const near = nearest((point) => Math.hypot(...point.latents.map((v, i) => v - latents[i])));
    return { x: blend(near, ({ x }) => x), y: blend(near, ({ y }) => y) };
}

/** Where the sound is: where the player put it, or else among the sounds most like it. */
function cursor() {
    const latents = LATENTS.map(valueOf);
    if (!points.length) return { x: latents[0], y: latents[1] };
    if (chosen && chosen.latents.every((value, index) => Math.abs(value - latents[index]) < 1e-4))
        return chosen.spot;
    return spotOf(latents);
}

/**
 * A sound takes the colour of the latent that sets it apart most.
 * @param {MapPoint} point
 */
function inkOf({ latents }) {
    const offsets = latents.map((value) => Math.abs(value - 0.5));
    return inks[offsets.indexOf(Math.max(...offsets))];
}

/**
 * Writes each instrument's name at its place, unless it would cover an earlier one.
 * @param {import("./dom.js").Pen} pen
 * @param {number} width
 * @param {(spot: Spot) => [number, number]} pixel
 */
function paintNames(pen, width, pixel) {
    pen.font = `${NAME_HEIGHT}px Inter, Roboto, system-ui, sans-serif`;
    pen.textAlign = "center";
    pen.textBaseline = "middle";
    /** @type {{x: number, y: number, half: number}[]} */
    const written = [];
    for (const { name, spot } of landmarks) {
        const [across, y] = pixel(spot);
        const half = pen.measureText(name).width / 2;
        const x = Math.min(Math.max(across, half), width - half);
        const inLine = written.filter((other) => Math.abs(other.y - y) < NAME_HEIGHT);
        if (inLine.some((other) => Math.abs(other.x - x) < other.half + half)) continue;
        written.push({ x, y, half });
        pen.fillText(name, x, y);
    }
}

/**
 * @param {import("./dom.js").Pen} pen
 * @param {number} width
 * @param {number} height
 */
function paint(pen, width, height) {
    const field = part("map-field");
    /** @param {Spot} spot @returns {[number, number]} */
    const pixel = ({ x, y }) => [
        (width - field.clientWidth) / 2 + x * field.clientWidth,
        (height + field.clientHeight) / 2 - y * field.clientHeight,
    ];
    /** @param {Spot} spot @param {number} radius */
    const circle = (spot, radius) => {
        pen.beginPath();
        pen.arc(...pixel(spot), radius, 0, 2 * Math.PI);
    };
    const spot = cursor();
    axes.x.value = `${spot.x}`;
    axes.y.value = `${spot.y}`;

    pen.globalAlpha = landmarks.length ? 0.4 : 0.75;
    for (const point of points) {
        pen.fillStyle = inkOf(point);
        circle(point, points.length > 300 ? 1.9 : 2.8);
        pen.fill();
    }
    pen.strokeStyle = pen.fillStyle = colour("text");
    for (const { point, weight } of points.length ? around(spot) : []) {
        pen.globalAlpha = Math.sqrt(weight);
        circle(point, 4);
        pen.lineTo(...pixel(spot));
        pen.stroke();
    }
    const [across, down] = pixel(spot);
    pen.globalAlpha = 0.14;
    pen.fillRect(0, down - 0.5, width, 1);
    pen.fillRect(across - 0.5, 0, 1, height);
    circle(spot, 15);
    pen.fill();
    pen.globalAlpha = 1;
    pen.lineWidth = 2;
    pen.stroke();
    paintNames(pen, width, pixel);
}

export function buildMap() {
    const canvas = find("map-canvas", HTMLCanvasElement);
    const repaint = painter(canvas, paint);
    /** @param {PointerEvent} event */
    const move = (event) => moveTo(place(part("map-field"), event));
    onDrag(canvas, (event) => {
        move(event);
        return { move };
    });
    axes.x.oninput = axes.y.oninput = () =>
        moveTo({ x: axes.x.valueAsNumber, y: axes.y.valueAsNumber });
    for (const name of LATENTS) watch(name, repaint);
    on("model", ({ map, instruments }) => {
        points = map;
        const named = map.length && instruments.length > 1 ? instruments : [];
        landmarks = named.map(({ name, latents }) => ({ name, spot: spotOf(latents) }));
        chosen = null;
        const dots = `${map.length} ${instruments.length ? "sounds" : "training sounds"}`;
        const caption = map.length ? dots : "Latent 1 across, 2 upwards";
        setText(part("map-caption"), caption);
        repaint();
    });
}
