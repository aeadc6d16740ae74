// Lays the parameter table out as modules, and switches between the pages that hold them.

import { continuous, controlFor, toggle } from "./controls.js";
import { make, part } from "./dom.js";
import { LATENTS, label, paramNamed } from "./params.js";

/** @typedef {import("./messages").Param} Param */

const OWN_PLACE = [...LATENTS, "drone", "latch", "morph"];

/** @param {string} group */
function pageFor(group) {
    if (group.startsWith("Modula")) return "modulation";
    if (group.startsWith("Microphone")) return "microphone";
    return group === "Setup" ? "setup" : "sound";
}

/**
 * A parameter's name without what its module already says.
 * @param {Param} param
 */
function shortLabel({ name, group }) {
    const said = group.startsWith("Microphone") ? "follow" : group.toLowerCase();
    return label(name.startsWith(`${said}_`) ? name.slice(said.length + 1) : name);
}

/**
 * Parameters named SOURCE_to_TARGET, as a grid. The style sheet turns it on a narrow screen.
 * @param {Param[]} routes
 */
function matrix(routes) {
    /** @param {number} side */
    const names = (side) => [...new Set(routes.map(({ name }) => name.split("_to_")[side]))];
    /** @param {string} name @param {string} kind */
    const heading = (name, kind) =>
        make("span", { class: kind, "data-ink": name, "aria-hidden": "true" }, label(name));
    const [sources, targets] = [names(0), names(1)];
    const grid = make("div", { class: "matrix" }, make("span"));
    grid.style.setProperty("--targets", `${targets.length}`);
    grid.append(...targets.map((target) => heading(target, "target")));
    for (const source of sources) {
        grid.append(heading(source, "source"));
        for (const target of targets) {
            const cell = continuous(paramNamed(`${source}_to_${target}`), "cell", "");
            cell.dataset.ink = target;
            grid.append(cell);
        }
    }
    return grid;
}

/**
 * @param {string} group
 * @param {Param[]} members
 */
function moduleFor(group, members) {
    const routed = members.every(({ name }) => name.includes("_to_"));
    const body = routed
        ? matrix(members)
        : make("div", { class: "row" }, ...members.map((p) => controlFor(p, shortLabel(p))));
    const attributes = { class: "module", role: "group", "aria-label": group, "data-group": group };
    return make("div", attributes, make("h2", {}, group), body);
}

/** @param {Param[]} table */
export function buildRack(table) {
    const rest = table.filter(({ name }) => !OWN_PLACE.includes(name));
    for (const group of new Set(rest.map((param) => param.group))) {
        const members = rest.filter((param) => param.group === group);
        part(pageFor(group)).append(moduleFor(group, members));
    }
    for (const name of ["drone", "latch"])
        part("holds").append(toggle(paramNamed(name), label(name)));
    part("morph").append(continuous(paramNamed("morph"), "slider", "Morph"));
}

const tabs = [...part("tabs").querySelectorAll("button")];
const visibleTabs = () => tabs.filter((tab) => tab.offsetParent);

/** @param {HTMLElement} chosen */
function choose(chosen) {
    for (const tab of tabs) {
        tab.setAttribute("aria-selected", `${tab === chosen}`);
        tab.tabIndex = tab === chosen ? 0 : -1;
        part(tab.getAttribute("aria-controls") || "").classList.toggle("open", tab === chosen);
    }
}

export function buildTabs() {
    for (const tab of tabs) {
        tab.onclick = () => choose(tab);
        tab.onkeydown = (event) => {
            const shown = visibleTabs();
            const here = shown.indexOf(tab);
            const to = { ArrowLeft: here - 1, ArrowRight: here + 1, Home: 0, End: -1 }[event.key];
            if (to === undefined) return;
            const next = shown[(to + shown.length) % shown.length];
            choose(next);
            next.focus();
        };
    }
    // A wide screen always shows the first pages, and hides their tabs.
    new ResizeObserver(() => {
        const shown = visibleTabs();
        if (shown.length && !shown.some((tab) => tab.tabIndex === 0)) choose(shown[0]);
    }).observe(part("tabs"));
}
