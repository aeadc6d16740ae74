// Finds room for names beside their dots, so that none covers another, or a dot.

/** @typedef {import("./map_places.js").Landmark} Landmark */
/** @typedef {import("./map_view.js").View} View */
/** @typedef {{left: number, top: number, width: number, height: number}} Box */
/** @typedef {Box & {landmark: Landmark}} Label */

// Pixels
export const DOT = 4.5; // radius
export const LINE = 13;
const AIR = 3; // around a name

/**
 * @param {Box} a
 * @param {Box} b
 */
export const overlap = (a, b) =>
    a.left < b.left + b.width &&
    b.left < a.left + a.width &&
    a.top < b.top + b.height &&
    b.top < a.top + a.height;

/**
 * @param {{x: number, y: number}} centre
 * @param {number} radius
 * @returns {Box}
 */
export const around = ({ x, y }, radius) => ({
    left: x - radius,
    top: y - radius,
    width: 2 * radius,
    height: 2 * radius,
});

/**
 * The places beside a dot, from the best.
 * @param {{x: number, y: number}} dot
 * @param {number} width
 * @param {number} height
 * @param {number} gap from the dot's centre
 * @returns {Box[]}
 */
function candidates({ x, y }, width, height, gap) {
    const [above, level, below] = [y - gap - height, y - height / 2, y + gap];
    const corners = [
        [x + gap, level],
        [x - gap - width, level],
        ...[x - width / 2, x - gap - AIR, x + gap + AIR - width].flatMap((left) => [
            [left, above],
            [left, below],
        ]),
    ];
    return corners.map(([left, top]) => ({ left, top, width, height }));
}

/**
 * Labels as many landmarks as there is room for, in their order.
 * @param {Landmark[]} landmarks
 * @param {View} view
 * @param {(text: string) => number} measure
 * @param {Box[]} obstacles
 * @param {number} padding around each name, beyond the usual
 * @param {number} gap from a dot's centre
 */
export function placeLabels(landmarks, view, measure, obstacles, padding = 0, gap = DOT + 0.5) {
    /** @type {Label[]} */
    const labels = [];
    /** @param {Box} box */
    const isFree = (box) =>
        view.holds({ x: box.left, y: box.top }) &&
        view.holds({ x: box.left + box.width, y: box.top + box.height }) &&
        !labels.some((other) => overlap(box, other)) &&
        !obstacles.some((other) => overlap(box, other));
    for (const landmark of landmarks) {
        const dot = view.pixel(landmark);
        if (!view.holds(dot)) continue;
        const width = measure(landmark.instrument.title) + 2 * (AIR + padding);
        const box = candidates(dot, width, LINE + 2 * padding, gap).find(isFree);
        if (box) labels.push({ ...box, landmark });
    }
    return labels;
}
