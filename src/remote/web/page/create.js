// The Create page: instruments from recordings, import and export, and MIDI files.

import { chosenPart } from "./chosen_part.js";
import { toast } from "./dialog.js";
import { find, make, part, setText } from "./dom.js";
import { isBusy, jobView } from "./job.js";
import { findPreset, onLibraryChanged, sameName } from "./library.js";
import { on } from "./link.js";
import { bundle, download, dropped, isExport, isSaved, loose, post } from "./transfer.js";

/** @typedef {import("./transfer.js").Picked} Picked */

const LONGEST_NAME = 80; // bytes

const nameField = make("input", { id: "create-name", autocomplete: "off", spellcheck: "false" });
const replaceBox = make("input", { id: "create-replace", type: "checkbox" });
const replaceText = make("span");
const replaceLabel = make("label", { class: "check", hidden: "" }, replaceBox, replaceText);

/** @type {import("./messages").Messages["job"] | null} */
let job = null;
let upload = new AbortController();

const view = jobView({
    cancel: () => {
        upload.abort();
        post("job/cancel").catch(complain);
    },
    finish: () => post("job/finish").catch(complain),
});

/** @param {Error} error */
function complain(error) {
    if (!upload.signal.aborted) view.complain(error.message);
}

/**
 * The library lists a job's preset a moment after the job is done.
 * @param {string} name
 */
const isTaken = (name) =>
    !!findPreset(name) || (!!job && job.state === "done" && sameName(job.name, name));

/** @param {string} text */
function asName(text) {
    const letters = [...text.replace(/[/\\\s]+/g, " ").replace(/^[. ]+/, "")];
    while (new Blob([letters.join("")]).size > LONGEST_NAME) letters.pop();
    return letters.join("").trim();
}

/** @param {Picked[]} picked */
function nameOf([{ path }, ...others]) {
    if (path.includes("/")) return asName(path.split("/")[0]);
    return others.length ? "" : asName(path.replace(/(\.tar)?\.[^.]*$/i, ""));
}

function offerReplacing() {
    const name = asName(nameField.value);
    replaceLabel.hidden = !isTaken(name);
    setText(replaceText, `Replace the preset ${name}. Otherwise this one gets a number.`);
}

/**
 * Takes the name that was typed, which serves once.
 * @param {string} fallback
 * @returns {Record<string, string>}
 */
function takeName(fallback) {
    const wish = asName(nameField.value) || fallback || "My instrument";
    const replaces = replaceBox.checked && !replaceLabel.hidden;
    let name = wish;
    for (let number = 2; !replaces && isTaken(name); number++) name = `${wish} ${number}`;
    nameField.value = "";
    replaceBox.checked = false;
    offerReplacing();
    return replaces ? { name, replace: "1" } : { name };
}

/**
 * A new instrument goes to the chosen part, as a sound from the list does.
 * @param {string} fallback
 * @returns {Record<string, string>}
 */
const trainingQuery = (fallback) =>
    chosenPart ? { ...takeName(fallback), part: `${chosenPart}` } : takeName(fallback);

/**
 * @param {"train" | "import"} kind
 * @param {Picked[]} picked
 */
async function startJob(kind, picked) {
    if (!job || isBusy(job)) return;
    upload = new AbortController();
    const { body, file } = bundle(picked);
    const limit = job.limits[kind];
    if (body.size > limit)
        throw new Error(`That is over the limit of ${limit / 2 ** 20} MiB. Send less at a time.`);
    const preset = picked.find(({ path }) => /\.ini$/i.test(path)) || picked[0];
    const query =
        kind === "train" ? trainingQuery(nameOf(picked)) : { name: nameOf(loose([preset.file])) };
    await post(kind, { ...query, file }, { body, signal: upload.signal });
}

function record() {
    upload = new AbortController();
    post("train", { ...trainingQuery(""), source: "input" }).catch(complain);
}

/** @param {Promise<unknown>} work */
const report = (work) => work.catch((error) => toast("error", error.message));

/** @param {Picked[]} picked */
const playSong = ([{ file }]) => report(post("song", { file: file.name }, { body: file }));

/** @param {Picked[]} picked as if they had been chosen on the Setup page */
function addTunings(picked) {
    const picker = find("scala-file", HTMLInputElement);
    const transfer = new DataTransfer();
    for (const { file } of picked) transfer.items.add(file);
    picker.files = transfer.files;
    picker.dispatchEvent(new Event("change"));
}

/**
 * Does what suits the kind of file.
 * @param {Picked[]} picked
 */
async function take(picked) {
    if (!picked.length) throw new Error("There are no files in that.");
    if (picked.every(({ path }) => /\.(midi?|kar|rmi|smf)$/i.test(path))) return playSong(picked);
    if (picked.every(({ path }) => /\.(scl|kbm)$/i.test(path))) return addTunings(picked);
    if (job && isBusy(job)) return toast("error", `Wait for ${job.name}, or cancel it.`);
    const imports =
        picked.every(({ path }) => isSaved(path)) ||
        (picked.length === 1 && (await isExport(picked[0].file)));
    return startJob(imports ? "import" : "train", picked);
}

/**
 * A button that opens the system's chooser. It has no filter, since phones grey out too much.
 * @param {string} id
 * @param {string} label
 * @param {(picked: Picked[]) => void} use
 */
function chooser(id, label, use) {
    const input = make("input", { id: `${id}-files`, type: "file", multiple: "", hidden: "" });
    const button = make("button", { id }, label);
    button.onclick = () => input.click();
    input.onchange = () => {
        const picked = loose(input.files || []);
        if (picked.length) use(picked);
        input.value = "";
    };
    return { button, input };
}

/**
 * @param {string} title
 * @param {(Node | string)[]} children
 */
const moduleOf = (title, ...children) =>
    make("div", { class: "module create" }, make("h2", {}, title), ...children);

/** @param {Node[]} children */
const row = (...children) => make("div", { class: "actions" }, ...children);

function trainingModule() {
    const { button, input } = chooser("create-choose", "Choose recordings", (picked) =>
        take(picked).catch(complain)
    );
    const recorder = make("button", { id: "create-record", class: "lamp" }, "Record notes");
    const help = make(
        "p",
        {},
        "Drop a recording anywhere on this page: a voice memo, a video, a folder of samples or " +
            "a zip. One note fills the keyboard, and a few, low and high, sound truer. Several " +
            "drum hits make a kit, and speech and noise work too."
    );
    const form = make("div", { class: "create-form" }, help);
    form.append(row(nameField, button, recorder, input), replaceLabel);
    button.classList.add("chief");
    nameField.placeholder = "Name (optional)";
    nameField.setAttribute("aria-label", "Name of the new instrument");
    nameField.oninput = offerReplacing;
    recorder.onclick = record;
    on("job", (message) => (form.hidden = isBusy(message)));
    return moduleOf("New instrument", form, view.element);
}

function sharingModule() {
    const { button, input } = chooser("create-import", "Import", (picked) =>
        startJob("import", picked).catch(complain)
    );
    const preset = make("button", { id: "export-preset" }, "Export preset");
    const model = make("button", { id: "export-model" }, "Export model");
    const help = make("p");
    let name = "";
    const showPreset = () => {
        preset.disabled = !findPreset(name);
        const offer = preset.disabled
            ? "Save this sound to export it"
            : `Export “${name}” as it was last saved`;
        const rest = "with all that it needs to play on another Octone";
        setText(help, `${offer}, ${rest}. Importing replaces nothing of yours.`);
    };
    preset.onclick = () => report(download({ preset: name }));
    onLibraryChanged(showPreset);
    on("state", (state) => {
        name = state.preset;
        showPreset();
    });
    on("model", (shown) => (model.onclick = () => report(download({ model: shown.name }))));
    on("job", (message) => (button.disabled = isBusy(message)));
    return moduleOf("Share", help, row(preset, model, button, input));
}

function songModule() {
    const { button, input } = chooser("song-choose", "Play a MIDI file", playSong);
    const stop = part("song-stop");
    const help = make("p", {}, "Hear a song on the whole orchestra. Your own sound comes back.");
    stop.onclick = () => report(post("song/stop"));
    on("state", ({ song }) => (stop.hidden = !song));
    return moduleOf("Song", help, row(button, input));
}

/** @param {DragEvent} event */
const hasFiles = ({ dataTransfer }) => !!dataTransfer && dataTransfer.types.includes("Files");

function catchDrops() {
    const cover = make("div", { id: "drop-cover", hidden: "" }, "Drop it to play it");
    document.body.append(cover);
    addEventListener("dragenter", (event) => (cover.hidden = !hasFiles(event)));
    cover.ondragleave = () => (cover.hidden = true);
    addEventListener("dragover", (event) => {
        if (hasFiles(event)) event.preventDefault();
    });
    addEventListener("drop", (event) => {
        cover.hidden = true;
        if (!event.dataTransfer || !hasFiles(event)) return;
        event.preventDefault();
        const tab = document.querySelector("[role=tab][aria-controls=files]");
        if (tab instanceof HTMLElement) tab.click();
        dropped(event.dataTransfer).then(take).catch(complain);
    });
}

export function buildCreate() {
    part("files").append(trainingModule(), sharingModule(), songModule());
    catchDrops();
    onLibraryChanged(offerReplacing);
    on("job", (message) => (job = message));
}
