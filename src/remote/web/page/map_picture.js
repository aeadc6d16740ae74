// Paints the map: the sounds, their names, and where the sound is.

import { colour, make } from "./dom.js";
import { families } from "./instruments.js";
import { DOT, around, overlap, placeLabels } from "./map_labels.js";
import { LATENTS } from "./params.js";

/** @typedef {import("./dom.js").Pen} Pen */
/** @typedef {import("./map_labels.js").Label} Label */
/** @typedef {import("./map_places.js").Landmark} Landmark */
/** @typedef {import("./map_places.js").Places} Places */
/** @typedef {import("./map_places.js").Spot} Spot */
/** @typedef {import("./map_view.js").View} View */

/**
 * @typedef {object} Scene
 * @property {Places} places
 * @property {string | null} family the one that is picked out
 * @property {Spot} mark where the faders are
 * @property {Spot} sounding where modulation has taken the sound
 * @property {import("./map_places.js").Blend} blend what the sound is made of
 * @property {Landmark[]} called those whose names must show, the most important first
 */

const FONT = "11px Inter, Roboto, system-ui, sans-serif";
const MARK = 11; // pixels of radius
const TAG_PADDING = 3;
const GLOW = 0.085; // the radius of a family's tint around an instrument, as a share of the map
const GLOW_PIXELS = 128; // it is blurred anyway
const DIMMED = 0.35;

const [text, glass] = ["text", "glass"].map(colour);
const latentInks = LATENTS.map(colour);

/** @param {Landmark} landmark */
const inkOf = ({ instrument }) => families.get(instrument.family) || text;

/**
 * @param {Pen} pen
 * @param {Spot} pixel
 * @param {number} radius
 */
function circle(pen, { x, y }, radius) {
    pen.beginPath();
    pen.arc(x, y, radius, 0, 2 * Math.PI);
}

/**
 * A picture of the families' regions, from -GLOW to 1 + GLOW each way.
 * @param {Landmark[]} landmarks
 */
function paintGlow(landmarks) {
    const canvas = make("canvas", { width: GLOW_PIXELS, height: GLOW_PIXELS });
    const pen = /** @type {Pen} */ (canvas.getContext("2d"));
    const scale = GLOW_PIXELS / (1 + 2 * GLOW);
    for (const landmark of landmarks) {
        const [x, y] = [(landmark.x + GLOW) * scale, (1 + GLOW - landmark.y) * scale];
        const tint = pen.createRadialGradient(x, y, 0, x, y, GLOW * scale);
        tint.addColorStop(0, `${inkOf(landmark)}a0`);
        tint.addColorStop(1, `${inkOf(landmark)}00`);
        pen.fillStyle = tint;
        circle(pen, { x, y }, GLOW * scale);
        pen.fill();
    }
    return canvas;
}

/**
 * Each family's first instrument, then each one's second, and so on; a picked family before all.
 * @param {Landmark[]} landmarks
 * @param {string | null} picked
 */
function byImportance(landmarks, picked) {
    /** @type {Map<string, number>} */
    const counts = new Map();
    const ranked = landmarks.map((landmark) => {
        const { family } = landmark.instrument;
        const rank = counts.get(family) || 0;
        counts.set(family, rank + 1);
        return { landmark, rank: family === picked ? -1 : rank };
    });
    return ranked.sort((a, b) => a.rank - b.rank).map(({ landmark }) => landmark);
}

export class Picture {
    /** @param {View} view */
    constructor(view) {
        this.view = view;
        /** @type {Places | null} */
        this.places = null;
        this.glow = paintGlow([]);
        this.layout = "";
        /** @type {Label[]} those that stay put while the sound moves */
        this.resting = [];
        /** @type {Label[]} those last painted */
        this.shown = [];
    }

    /**
     * @param {Pen} pen
     * @param {Scene} scene
     */
    prepare(pen, { places, family }) {
        const { view } = this;
        const layout = JSON.stringify([view.zoom, view.centre, view.width, view.height, family]);
        if (places === this.places && layout === this.layout) return;
        if (places !== this.places) this.glow = paintGlow(places.isLibrary ? places.landmarks : []);
        this.places = places;
        this.layout = layout;
        const dots = places.landmarks.map((landmark) => around(view.pixel(landmark), DOT));
        const ranked = byImportance(places.landmarks, family);
        this.resting = placeLabels(ranked, view, (name) => pen.measureText(name).width, dots);
    }

    /**
     * A training sound takes the colour of the latent that sets it apart most.
     * @param {Pen} pen
     * @param {Scene} scene
     */
    paintDots(pen, { places, family }) {
        const { view } = this;
        const [from, span] = [view.pixel({ x: -GLOW, y: 1 + GLOW }), view.span()];
        pen.globalAlpha = family === null ? 0.2 : 0.08;
        pen.drawImage(this.glow, from.x, from.y, span.x * (1 + 2 * GLOW), span.y * (1 + 2 * GLOW));
        pen.globalAlpha = places.landmarks.length ? 0.4 : 0.75;
        for (const sound of places.sounds) {
            const offsets = sound.latents.map((value) => Math.abs(value - 0.5));
            pen.fillStyle = latentInks[offsets.indexOf(Math.max(...offsets))];
            circle(pen, view.pixel(sound), places.sounds.length > 300 ? 2.2 : 2.8);
            pen.fill();
        }
        for (const landmark of places.landmarks) {
            const { x, y } = view.pixel(landmark);
            pen.globalAlpha = [null, landmark.instrument.family].includes(family) ? 1 : DIMMED;
            pen.fillStyle = inkOf(landmark);
            circle(pen, { x, y }, DOT - 0.5);
            if (landmark.instrument.kit) pen.rect(x - DOT, y - DOT, 2 * DOT, 2 * DOT);
            pen.fill();
        }
    }

    /**
     * @param {Pen} pen
     * @param {Scene} scene
     */
    paintMark(pen, scene) {
        const [mark, sounding] = [this.view.pixel(scene.mark), this.view.pixel(scene.sounding)];
        pen.strokeStyle = pen.fillStyle = text;
        for (const { place, weight } of scene.blend) {
            const { x, y } = this.view.pixel(place);
            pen.globalAlpha = Math.sqrt(weight);
            pen.lineWidth = 1 + 2 * weight;
            pen.beginPath();
            pen.moveTo(x, y);
            pen.lineTo(mark.x, mark.y);
            pen.stroke();
        }
        pen.globalAlpha = 0.16;
        circle(pen, mark, 1.7 * MARK);
        pen.fill();
        pen.globalAlpha = 1;
        pen.lineWidth = 2;
        circle(pen, mark, MARK);
        pen.stroke();
        if (Math.hypot(sounding.x - mark.x, sounding.y - mark.y) < 2) return;
        circle(pen, sounding, 5);
        pen.fill();
    }

    /**
     * Names that are called for get tags, and the resting names under those give way.
     * @param {Pen} pen
     * @param {Scene} scene
     */
    paintNames(pen, { called, family, mark }) {
        const { view } = this;
        const ring = around(view.pixel(mark), MARK);
        /** @param {string} name */
        const measure = (name) => pen.measureText(name).width;
        const tags = placeLabels(called, view, measure, [ring], TAG_PADDING, MARK + 2);
        const resting = this.resting.filter(
            (label) =>
                !overlap(label, ring) &&
                !tags.some((tag) => tag.landmark === label.landmark || overlap(tag, label))
        );
        this.shown = [...tags, ...resting];
        for (const label of this.shown) {
            const { landmark, left, top, width, height } = label;
            const isTag = tags.includes(label);
            const isLit = isTag || [null, landmark.instrument.family].includes(family);
            pen.globalAlpha = isLit ? 1 : DIMMED;
            pen.fillStyle = inkOf(landmark);
            if (isTag) {
                pen.fillRect(left, top, width, height);
                pen.fillStyle = glass;
            }
            pen.fillText(landmark.instrument.title, left + width / 2, top + height / 2 + 0.5);
        }
    }

    /**
     * @param {Pen} pen
     * @param {Scene} scene
     */
    paint(pen, scene) {
        pen.font = FONT;
        pen.textAlign = "center";
        pen.textBaseline = "middle";
        this.prepare(pen, scene);
        this.paintDots(pen, scene);
        this.paintMark(pen, scene);
        this.paintNames(pen, scene);
    }
}
