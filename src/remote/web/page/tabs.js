// Switches between the pages, and shows help for whatever is pointed at.

import { part, setText } from "./dom.js";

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

/** @param {Event} event */
function explain({ target }) {
    const subject = target instanceof Element && target.closest("[data-help]");
    if (subject) setText(part("hint"), subject.getAttribute("data-help") || "");
}

export function buildTabs() {
    for (const tab of tabs) {
        const page = part(tab.getAttribute("aria-controls") || "");
        if (page.dataset.help) tab.dataset.help = page.dataset.help;
        tab.onclick = (event) => {
            choose(tab);
            explain(event);
        };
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
    const keepOneOpen = () => {
        const shown = visibleTabs();
        if (shown.length && !shown.some((tab) => tab.tabIndex === 0)) choose(shown[0]);
    };
    new ResizeObserver(keepOneOpen).observe(document.body);
    for (const type of ["pointerover", "focusin"]) addEventListener(type, explain);
    setText(part("hint"), part("map").dataset.help || "");
}
