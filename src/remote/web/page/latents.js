// The eight faders. Behind each lie the spectra that it passes through, bottom to top, with the
// other seven where they are. The filled one is what sounds, and words say what each way does.

import { isShapedPartHeard } from "./chosen_part.js";
import { continuous } from "./controls.js";
import { clamp, colour, make, painter, part, setText } from "./dom.js";
import { on } from "./link.js";
import { LATENTS, dialOf, valueOf, watch } from "./params.js";

/** @typedef {import("./dom.js").Pen} Pen */

const RANGE_DB = 60;
const RIDGE = 0.24; // the height of a spectrum, as a share of the fader's

/** @type {number[][][]} dB by latent, step and band */
let shapes = [];
/** @type {number[]} the latents after modulation and the morph; empty while neither can act */
let sounding = [];

/** @param {import("./messages").Effect} effect */
function inWords({ word, towards }) {
    return [word, towards && `towards ${towards}`].filter(Boolean).join(", ") || "little changes";
}

/**
 * Writes what the fader does at its two ends, and in its help.
 * @param {HTMLElement} control
 * @param {number} index
 */
function addWords(control, index) {
    const ends = /** @type {const} */ (["up", "down"]).map((way) => {
        const [word, towards] = [make("b"), make("small")];
        control.append(make("span", { class: way, "aria-hidden": "true" }, word, towards));
        return { way, word, towards };
    });
    on("shapes", ({ effects }) => {
        const effect = effects[index];
        for (const { way, word, towards } of ends) {
            setText(word, effect[way].word);
            setText(towards, effect[way].towards);
        }
        const help = `Up: ${inWords(effect.up)}. Down: ${inWords(effect.down)}.`;
        control.dataset.help = `Fader ${index + 1}, from here. ${help}`;
        for (const input of control.querySelectorAll("input"))
            input.setAttribute("aria-description", help);
    });
}

/**
 * The spectrum at any travel, between the steps that the instrument sent.
 * @param {number[][]} steps
 * @param {number} travel
 */
function spectrumAt(steps, travel) {
    const position = travel * (steps.length - 1);
    const below = Math.min(Math.floor(position), steps.length - 2);
    const share = position - below;
    return steps[below].map((level, band) => level + (steps[below + 1][band] - level) * share);
}

/**
 * @param {number[]} levels
 * @param {number} width
 * @param {number} base
 * @param {number} rise
 */
function ridge(levels, width, base, rise) {
    const path = new Path2D();
    const step = width / (levels.length - 1);
    const heights = levels.map((level) => base - rise * clamp(1 + level / RANGE_DB));
    path.moveTo(-2, base);
    path.lineTo(-2, heights[0]);
    for (let band = 0; band + 1 < levels.length; band++) {
        const middle = (heights[band] + heights[band + 1]) / 2;
        path.quadraticCurveTo(band * step, heights[band], (band + 0.5) * step, middle);
    }
    path.lineTo(width + 2, heights[levels.length - 1]);
    path.lineTo(width + 2, base);
    return path;
}

/**
 * @param {string} name
 * @param {number} index
 */
function fader(name, index) {
    const control = continuous(dialOf(name), "fader", `${index + 1}`);
    const canvas = make("canvas", { "aria-hidden": "true" });
    const [ink, glass] = [colour(name), colour("glass")];
    control.dataset.ink = name;
    control.prepend(canvas);
    addWords(control, index);

    const repaint = painter(canvas, (pen, width, height) => {
        const steps = shapes[index];
        if (!steps) return;
        const rise = Math.min(height * RIDGE, width * 1.2);
        const span = height - rise - 12;
        /** @param {number} travel */
        const shapeAt = (travel) =>
            ridge(spectrumAt(steps, travel), width, height - 8 - travel * span, rise);
        const count = Math.round(clamp(span / 9, 8, 28));
        pen.strokeStyle = ink;
        pen.fillStyle = glass;
        for (let line = count; line >= 0; line--) {
            const path = shapeAt(line / count);
            pen.globalAlpha = 0.8;
            pen.fill(path);
            pen.globalAlpha = 0.42;
            pen.stroke(path);
        }
        const now = shapeAt(sounding.length ? sounding[index] : valueOf(name));
        pen.globalAlpha = 0.85;
        pen.fillStyle = ink;
        pen.fill(now);
        control.style.setProperty("--rise", `${rise}px`);
    });
    watch(name, repaint);
    on("shapes", repaint);
    let painted = NaN;
    on("meters", () => {
        if (!Object.is(painted, sounding[index])) repaint();
        painted = sounding[index];
    });
    return control;
}

export function buildLatents() {
    on("shapes", ({ levels }) => (shapes = levels));
    on("meters", ({ latents, parts }) => {
        sounding = isShapedPartHeard(parts) ? latents : [];
    });
    part("latents").append(...LATENTS.map(fader));
}
