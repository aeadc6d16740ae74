// The model's named instruments. The one that the latents are at is lit.

import { make, part, setPressed } from "./dom.js";
import { on, send } from "./link.js";
import { LATENTS, valueOf, watch } from "./params.js";

// Of a knob's travel. The model's message rounds each latent to a thousandth.
const NEAR = 0.002;

/** @type {{tile: HTMLElement, latents: number[]}[]} */
let tiles = [];

function showPlace() {
    for (const { tile, latents } of tiles)
        setPressed(
            tile,
            LATENTS.every((name, index) => Math.abs(valueOf(name) - latents[index]) < NEAR),
        );
}

/** @param {import("./messages").Instrument} instrument */
function tileFor({ name, family, latents }) {
    const tile = make("button", family ? { title: family } : {}, name);
    tile.onclick = () => send("instrument", { name });
    return { tile, latents };
}

export function buildInstruments() {
    for (const name of LATENTS) watch(name, showPlace);
    on("model", ({ instruments }) => {
        tiles = instruments.map(tileFor);
        part("instrument-list").replaceChildren(...tiles.map(({ tile }) => tile));
        part("instruments").hidden = !tiles.length;
        showPlace();
    });
}
