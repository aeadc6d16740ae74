// The map of the model's instruments and sounds. A tap goes to an instrument, and a drag blends the
// latents of those nearby.

import { letGo, strike, strikeAgain } from "./audition.js";
import { chooseInstrument, isShapedPartHeard, shapedPart } from "./chosen_part.js";
import { button, clamp, find, make, painter, part, setPressed, setText } from "./dom.js";
import { apart, families, isKitModel } from "./instruments.js";
import { nearestInstrument, presentInstrument } from "./instruments.js";
import { findPreset, onLibraryChanged } from "./library.js";
import { on } from "./link.js";
import { followGestures } from "./map_gestures.js";
import { DOT, around, overlap } from "./map_labels.js";
import { Picture } from "./map_picture.js";
import { Places, latentsOf } from "./map_places.js";
import { MOST_ZOOM, View } from "./map_view.js";
import { LATENTS, setValues, valueOf, watch } from "./params.js";

/** @typedef {import("./map_places.js").Spot} Spot */
/** @typedef {import("./map_places.js").Landmark} Landmark */

// Pixels from an instrument
const CORE = 4; // within which a drag is that instrument alone
const REACH = 20; // within which a tap means it
const HOVER = 60; // within which the mouse calls up its name

const HOVERED_NAMES = 3;
const AUDIBLE = 0.15; // the least share of a blend that is named
const ZOOM_STEP = 1.6;

const canvas = find("map-canvas", HTMLCanvasElement);
const axes = { x: find("map-x", HTMLInputElement), y: find("map-y", HTMLInputElement) };
const view = new View(canvas);
const picture = new Picture(view);
const repaint = painter(canvas, paint);

/** @type {Places | null} null until the first model is known */
let places = null;
/** @type {{spot: Spot, latents: number[], blend: import("./map_places.js").Blend} | null} */
let dragged = null;
/** @type {Spot | null} */
let hovered = null;
/** @type {string | null} */
let family = null;
/** @type {number[]} */
let sounding = [];
let preset = "";
let followsMark = false;

/** @param {Spot} pixel */
const distanceFrom = (pixel) => (/** @type {Spot} */ spot) => {
    const { x, y } = view.pixel(spot);
    return Math.hypot(x - pixel.x, y - pixel.y);
};

/**
 * The instruments near a pixel, the nearest first; but one whose name is there comes before all.
 * @param {Spot} pixel
 * @param {number} reach
 */
function landmarksAt(pixel, reach) {
    const distance = distanceFrom(pixel);
    const near = (places ? places.landmarks : [])
        .filter((landmark) => distance(landmark) < reach)
        .sort((a, b) => distance(a) - distance(b));
    const label = picture.shown.find((box) => overlap(box, around(pixel, 1)));
    const isOnDot = near.length && distance(near[0]) <= DOT + 2;
    return label && !isOnDot ? [label.landmark, ...near] : near;
}

/** @param {Spot} pixel */
function moveTo(pixel) {
    if (!places) return;
    const { x, y } = view.spot(pixel);
    const spot = { x: clamp(x), y: clamp(y) };
    const blend = places.blendAt(distanceFrom(view.pixel(spot)), CORE);
    const latents = blend.length ? latentsOf(blend) : [spot.x, spot.y];
    dragged = { spot, latents, blend };
    const values = Object.fromEntries(latents.map((value, index) => [LATENTS[index], value]));
    setValues(valueOf("drums") && places.isLibrary ? { ...values, drums: 0 } : values);
    repaint();
}

/** @param {Spot} pixel */
function tap(pixel) {
    const [landmark] = landmarksAt(pixel, REACH);
    if (!landmark) {
        moveTo(pixel);
        strikeAgain();
        return;
    }
    dragged = null;
    chooseInstrument(landmark.instrument.name);
    strike(landmark.instrument);
}

/**
 * Where the sound is: where the player has dragged it, or else among the sounds most like it.
 * @param {Places} all
 */
function locate(all) {
    const latents = LATENTS.map(valueOf);
    const present = presentInstrument();
    const at = all.landmarks.find(({ instrument }) => instrument === present);
    if (dragged && (apart(dragged.latents, latents) > 1e-4 || (present && present.kit)))
        dragged = null;
    const blend = at ? [{ place: at, weight: 1 }] : dragged ? dragged.blend : [];
    return { mark: dragged ? dragged.spot : at || all.spotOf(latents), blend, latents };
}

/**
 * @param {Places} all
 * @param {import("./map_places.js").Blend} blend
 */
function describe(all, blend) {
    const names = blend.flatMap(({ place: { instrument }, weight }) =>
        instrument && weight >= AUDIBLE ? [instrument.title] : []
    );
    const nearest = nearestInstrument();
    if (nearest && nearest.exactly) return nearest.instrument.title;
    if (names.length > 1) return names.join(" + ");
    if (nearest) return `Near ${names[0] || nearest.instrument.title}`;
    const own = shapedPart() === 1 && findPreset(preset);
    if (own && own.user) return own.name;
    return all.sounds.length ? `${all.sounds.length} sounds` : "Fader 1 across, 2 upwards";
}

/** @param {import("./dom.js").Pen} pen */
function paint(pen) {
    if (!places) return;
    view.measure();
    const { mark, blend, latents } = locate(places);
    if (followsMark && !dragged && !view.holds(view.pixel(mark))) view.show(view.zoom, mark);
    followsMark = false;
    const [set, heard] = [latents, sounding.length ? sounding : latents].map(places.spotOf, places);
    const named = blend.filter(({ place, weight }) => place.instrument && weight >= AUDIBLE);
    const called = [
        ...named.map(({ place }) => /** @type {Landmark} */ (place)),
        ...(hovered ? landmarksAt(hovered, HOVER).slice(0, HOVERED_NAMES) : []),
    ];
    const isPointed = (/** @type {Landmark} */ landmark, /** @type {number} */ rank) =>
        rank < named.length || !picture.resting.some((label) => label.landmark === landmark);
    picture.paint(pen, {
        places,
        family,
        mark,
        blend,
        sounding: { x: mark.x + heard.x - set.x, y: mark.y + heard.y - set.y },
        called: [...new Set(called.filter(isPointed))],
    });
    axes.x.value = `${mark.x}`;
    axes.y.value = `${mark.y}`;
    const spread = isKitModel && !valueOf("drums") ? ", on every key" : "";
    setText(part("map-caption"), describe(places, blend) + spread);
    button("zoom-out").disabled = view.zoom === 1;
    button("zoom-in").disabled = view.zoom === MOST_ZOOM;
    canvas.classList.toggle("pointing", Boolean(hovered && landmarksAt(hovered, REACH).length));
}

/** @param {string | null} name */
function pickFamily(name) {
    family = name;
    const members = (places ? places.landmarks : []).filter((l) => l.instrument.family === name);
    if (members.length) view.frame(members);
    else view.show(1, view.centre);
    for (const chip of part("legend").children) setPressed(chip, chip.textContent === name);
    repaint();
}

/** @param {[string, string]} entry */
function legendChip([name, ink]) {
    const chip = make("button", { "aria-pressed": "false" }, name);
    chip.style.setProperty("--ink", ink);
    chip.onclick = () => pickFamily(family === name ? null : name);
    return chip;
}

/** @param {number} factor */
function zoomBy(factor) {
    if (!places) return;
    const { mark } = locate(places);
    view.show(view.zoom * factor, view.holds(view.pixel(mark)) ? mark : view.centre);
    repaint();
}

export function buildMap() {
    followGestures(view, {
        tap,
        drag: (pixel) => {
            moveTo(pixel);
            strikeAgain();
        },
        lift: letGo,
        hover: (pixel) => {
            hovered = pixel;
            repaint();
        },
        viewed: repaint,
    });
    axes.x.oninput = axes.y.oninput = () =>
        moveTo(view.pixel({ x: axes.x.valueAsNumber, y: axes.y.valueAsNumber }));
    button("zoom-in").onclick = () => zoomBy(ZOOM_STEP);
    button("zoom-out").onclick = () => zoomBy(1 / ZOOM_STEP);
    for (const name of [...LATENTS, "drums"])
        watch(name, () => {
            followsMark = true;
            repaint();
        });
    on("meters", ({ latents, parts }) => {
        const heard = isShapedPartHeard(parts) ? latents : [];
        if (heard.join() !== sounding.join()) repaint();
        sounding = heard;
    });
    on("state", (state) => {
        if (state.preset !== preset) repaint();
        preset = state.preset;
    });
    onLibraryChanged(() => {
        picture.layout = ""; // a name may have changed
        repaint();
    });
    on("model", ({ map, instruments }) => {
        places = new Places(map, instruments);
        dragged = null;
        const named = [...families].filter(([name]) => name && families.size > 1);
        part("legend").replaceChildren(...named.map(legendChip));
        pickFamily(null);
    });
}
