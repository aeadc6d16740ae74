// The part of the map that is shown, between its spots and the canvas's pixels.

import { clamp } from "./dom.js";

/** @typedef {import("./map_places.js").Spot} Spot */

export const MOST_ZOOM = 6;
const MARGIN = 22; // pixels around the whole map

export class View {
    /** @param {HTMLElement} canvas */
    constructor(canvas) {
        this.canvas = canvas;
        this.zoom = 1;
        this.centre = { x: 0.5, y: 0.5 };
        this.width = 0;
        this.height = 0;
    }

    measure() {
        this.width = this.canvas.clientWidth;
        this.height = this.canvas.clientHeight;
    }

    /** The pixels from one side of the whole map to the other. */
    span() {
        const [x, y] = [this.width, this.height].map((size) => (size - 2 * MARGIN) * this.zoom);
        return { x: Math.max(x, 1), y: Math.max(y, 1) };
    }

    /** @param {Spot} spot */
    pixel(spot) {
        const span = this.span();
        return {
            x: this.width / 2 + (spot.x - this.centre.x) * span.x,
            y: this.height / 2 - (spot.y - this.centre.y) * span.y,
        };
    }

    /** @param {Spot} pixel */
    spot(pixel) {
        const span = this.span();
        return {
            x: this.centre.x + (pixel.x - this.width / 2) / span.x,
            y: this.centre.y - (pixel.y - this.height / 2) / span.y,
        };
    }

    /** @param {{clientX: number, clientY: number}} event */
    pointed({ clientX, clientY }) {
        const box = this.canvas.getBoundingClientRect();
        return { x: clientX - box.left, y: clientY - box.top };
    }

    /** @param {Spot} pixel */
    holds({ x, y }) {
        return x >= 0 && x <= this.width && y >= 0 && y <= this.height;
    }

    /**
     * Zooms, and brings a spot as near to a pixel as the map's edges allow.
     * @param {number} zoom
     * @param {Spot} spot
     * @param {Spot} pixel
     */
    show(zoom, spot, pixel = { x: this.width / 2, y: this.height / 2 }) {
        this.zoom = clamp(zoom, 1, MOST_ZOOM);
        const there = this.spot(pixel);
        const half = 0.5 / this.zoom;
        this.centre = {
            x: clamp(this.centre.x + spot.x - there.x, half, 1 - half),
            y: clamp(this.centre.y + spot.y - there.y, half, 1 - half),
        };
    }

    /** @param {Spot[]} spots to fill it with */
    frame(spots) {
        const [across, up] = [spots.map(({ x }) => x), spots.map(({ y }) => y)].map((values) => {
            const [low, high] = [Math.min(...values), Math.max(...values)];
            return { middle: (low + high) / 2, size: high - low };
        });
        this.show(1 / (Math.max(across.size, up.size) + 0.2), { x: across.middle, y: up.middle });
    }
}
