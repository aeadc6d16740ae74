// Shows the instrument's one job: the notes that it has found, and how far it has come.

import { make, setText } from "./dom.js";
import { on } from "./link.js";
import { noteName } from "./params.js";

/** @typedef {import("./messages").Messages["job"]} Job */

const BLACK_KEYS = [1, 3, 6, 8, 10];
const [LOWEST_KEY, KEYS] = [21, 88];
const MOST_NAMED_KEYS = 12;
/** @type {Record<string, string>} */
const STAGES = { Unpacking: "Unpacking", Listening: "Listening to", Training: "Learning" };

/** @param {Job} job */
export const isBusy = (job) => !["idle", "done", "failed", "cancelled"].includes(job.state);

/** @param {Job["instruments"][0]} instrument */
function describe({ name, notes }) {
    const keys = [...new Set(notes.map(({ key }) => key))];
    const names = keys.map(noteName);
    const range =
        keys.length > MOST_NAMED_KEYS ? `${names[0]} to ${names.pop()}` : names.join(", ");
    const strip = make("div", { class: "found-keys", "aria-hidden": "true" });
    for (let key = LOWEST_KEY; key < LOWEST_KEY + KEYS; key++) {
        const shade = BLACK_KEYS.includes(key % 12) ? "black" : "white";
        strip.append(make("i", { class: keys.includes(key) ? `${shade} found` : shade }));
    }
    const count = `${notes.length} note${notes.length === 1 ? "" : "s"}`;
    return make("li", {}, make("p", {}, make("b", {}, name), ` ${count}: ${range}`), strip);
}

/** @param {Job} job */
function headline(job) {
    const { name, state, seconds_left: left } = job;
    if (state === "receiving") return `Sending ${name}…`;
    if (state === "recording")
        return `Recording, ${Math.floor(job.recorded)} s. Play single notes, with gaps between.`;
    if (state === "cancelling") return "Stopping…";
    if (state === "cancelled") return "Cancelled. Nothing was saved.";
    if (state !== "working") return job.text;
    if (job.kind === "import") return `Importing ${name}…`;
    const time = left > 90 ? `${Math.round(left / 60)} min` : `${left} s`;
    const doing = job.stage ? STAGES[job.stage] || "Learning" : STAGES.Listening;
    return `${doing} ${name}${left ? `, ${time} to go` : ""}…`;
}

/**
 * @param {{cancel: () => void, finish: () => void}} actions
 * @returns {{element: HTMLElement, complain: (text: string) => void}}
 */
export function jobView(actions) {
    const line = make("p", { id: "job-line", role: "status" });
    const bar = make("progress", { "aria-label": "Progress" });
    const level = make("div", { class: "level", "aria-hidden": "true" });
    const finish = make("button", { id: "job-finish", class: "chief" }, "Done");
    const cancel = make("button", { id: "job-cancel" }, "Cancel");
    const found = make("ul", { id: "job-found" });
    const warnings = make("ul", { class: "job-warnings" });
    const remarks = make("ul");
    const details = make("details", {}, make("summary", {}, "Details"), remarks);
    const top = make("div", { class: "job-top" }, line, finish, cancel);
    const element = make("div", { id: "job", hidden: "" }, top, bar, level);
    element.append(found, warnings, details);
    finish.onclick = actions.finish;
    cancel.onclick = actions.cancel;

    let listed = "";
    /** @param {Job} job */
    const list = ({ number, instruments, lines, text }) => {
        const identity = `${number} ${instruments.length} ${lines.length} ${text}`;
        if (listed === identity) return;
        listed = identity;
        /** @param {boolean} warning */
        const items = (warning) =>
            lines
                .filter((item) => item.warning === warning && item.text !== text)
                .map((item) => make("li", {}, item.text));
        found.replaceChildren(...instruments.map(describe));
        warnings.replaceChildren(...items(true));
        remarks.replaceChildren(...items(false));
        details.hidden = !remarks.firstChild;
    };

    let busy = false;
    on("job", (job) => {
        busy = isBusy(job);
        element.hidden = job.state === "idle";
        element.dataset.state = job.state;
        setText(line, headline(job));
        level.hidden = finish.hidden = job.state !== "recording";
        cancel.hidden = !busy;
        bar.hidden = !busy || job.state === "recording";
        if (job.done || job.stage) bar.value = job.done;
        else bar.removeAttribute("value");
        list(job);
    });
    on("meters", ({ input }) => {
        if (!input || level.hidden) return;
        level.style.setProperty("--level", `${Math.max(0, 1 + input.peak / 60)}`);
        level.classList.toggle("over", input.clipped);
    });

    /** @param {string} text why a job was not even begun */
    const complain = (text) => {
        if (busy) return;
        for (const other of [bar, level, finish, cancel, details]) other.hidden = true;
        for (const items of [found, warnings]) items.replaceChildren();
        element.hidden = false;
        element.dataset.state = "failed";
        setText(line, text);
    };
    return { element, complain };
}
