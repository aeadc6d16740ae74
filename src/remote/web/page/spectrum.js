// The live spectrum of the output.

import { clamp, colour, find, painter } from "./dom.js";
import { on } from "./link.js";

/** @typedef {import("./dom.js").Pen} Pen */

const TOP_DB = -3;
const FLOOR_DB = -96;
const MARKS = [50, 100, 200, 500, 1000, 2000, 5000, 10000];

const [ink, faint, rule] = ["accent", "faint", "rule"].map(colour);

/** @type {import("./messages").Messages["spectrum"]} */
let spectrum = { low: 30, high: 20000, levels: [] };

/**
 * @param {Pen} pen
 * @param {number} width
 * @param {number} height
 */
function paintScale(pen, width, height) {
    pen.font = "10px Inter, Roboto, system-ui, sans-serif";
    for (const hz of MARKS.filter((_, index) => width > 300 || index % 3 === 1)) {
        const x = (width * Math.log(hz / spectrum.low)) / Math.log(spectrum.high / spectrum.low);
        pen.fillStyle = rule;
        pen.fillRect(Math.round(x), 0, 1, height);
        pen.fillStyle = faint;
        pen.fillText(hz < 1000 ? `${hz}` : `${hz / 1000}k`, x + 4, 13);
    }
}

/**
 * @param {Pen} pen
 * @param {number} width
 * @param {number} height
 */
function paint(pen, width, height) {
    paintScale(pen, width, height);
    const { levels } = spectrum;
    pen.beginPath();
    pen.moveTo(-2, height);
    levels.forEach((level, band) => {
        const share = clamp((level - FLOOR_DB) / (TOP_DB - FLOOR_DB));
        pen.lineTo((width * (band + 0.5)) / levels.length, (height - 1) * (1 - share));
    });
    pen.lineTo(width + 2, height);
    pen.strokeStyle = pen.fillStyle = ink;
    pen.lineJoin = "round";
    pen.lineWidth = 1.25;
    pen.stroke();
    pen.globalAlpha = 0.25;
    pen.fill();
}

export function buildSpectrum() {
    const repaint = painter(find("spectrum", HTMLCanvasElement), paint);
    on("spectrum", (message) => {
        spectrum = message;
        repaint();
    });
}
