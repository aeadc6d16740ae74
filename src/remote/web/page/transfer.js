// Files on their way to the instrument and back.

import { make } from "./dom.js";
import { address } from "./link.js";

const TAR_BLOCK = 512;

/**
 * A file with its place among the folders that were dropped.
 * @typedef {{file: File, path: string}} Picked
 */

/**
 * @param {string} route
 * @param {Record<string, string>} query
 */
function addressWith(route, query) {
    const url = new URL(address(route));
    for (const [key, value] of Object.entries(query)) url.searchParams.append(key, value);
    return url.href;
}

/**
 * Fails with the instrument's own words if it refuses.
 * @param {string} route
 * @param {Record<string, string>} query
 * @param {RequestInit} options
 */
async function request(route, query, options) {
    const response = await fetch(addressWith(route, query), options).catch(() => {
        throw new Error("The file did not get through. Check the connection, and try again.");
    });
    if (!response.ok) throw new Error((await response.text()).trim());
    return response;
}

/**
 * @param {string} route
 * @param {Record<string, string>} query
 * @param {RequestInit} options
 */
export const post = (route, query = {}, options = {}) =>
    request(route, query, { method: "POST", ...options });

/**
 * Saves what the instrument exports, under the name that it gives.
 * @param {Record<string, string>} query
 */
export async function download(query) {
    const response = await request("export", query, {});
    const disposition = response.headers.get("Content-Disposition") || "";
    const [, name = "octone"] = /''(.*)$/.exec(disposition) || /"(.*)"/.exec(disposition) || [];
    const href = URL.createObjectURL(await response.blob());
    make("a", { href, download: decodeURIComponent(name) }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60000);
}

/**
 * @param {string} kind "0" for a file, or "x" for facts about the next one
 * @param {Blob} content
 */
function tarEntry(kind, content) {
    const header = new Uint8Array(TAR_BLOCK);
    /** @type {(at: number, text: string) => void} */
    const put = (at, text) => header.set(new TextEncoder().encode(text), at);
    put(0, "file");
    put(100, "0000644");
    put(124, content.size.toString(8).padStart(11, "0"));
    put(148, " ".repeat(8));
    put(156, kind);
    put(257, "ustar");
    put(263, "00");
    put(148, `${header.reduce((sum, byte) => sum + byte, 0).toString(8).padStart(6, "0")}\0`);
    return [header, content, new Uint8Array((TAR_BLOCK - (content.size % TAR_BLOCK)) % TAR_BLOCK)];
}

/**
 * A POSIX record of a name, which begins with its own length in bytes.
 * @param {string} path
 */
function pathRecord(path) {
    const rest = new Blob([` path=${path}\n`]);
    let size = rest.size;
    while (size !== rest.size + `${size}`.length) size++;
    return new Blob([`${size}`, rest]);
}

/**
 * One body for any number of files. Several become a tar file, which only points at their bytes,
 * so a phone need not hold them in memory.
 * @param {Picked[]} picked
 * @returns {{body: Blob, file: string}}
 */
export function bundle(picked) {
    if (picked.length === 1) return { body: picked[0].file, file: picked[0].file.name };
    const parts = picked.flatMap(({ file, path }) => [
        ...tarEntry("x", pathRecord(path)),
        ...tarEntry("0", file),
    ]);
    return { body: new Blob([...parts, new Uint8Array(2 * TAR_BLOCK)]), file: "files.tar" };
}

/**
 * @param {FileSystemEntry} entry
 * @returns {Promise<Picked[]>}
 */
async function walk(entry) {
    if (entry.name.startsWith(".")) return [];
    if (entry.isFile) {
        const leaf = /** @type {FileSystemFileEntry} */ (entry);
        const file = await new Promise((resolve, reject) => leaf.file(resolve, reject));
        return [{ file, path: entry.fullPath.slice(1) }];
    }
    const reader = /** @type {FileSystemDirectoryEntry} */ (entry).createReader();
    const found = [];
    for (;;) {
        /** @type {FileSystemEntry[]} */
        const some = await new Promise((resolve, reject) => reader.readEntries(resolve, reject));
        if (!some.length) return found;
        found.push(...(await Promise.all(some.map(walk))).flat());
    }
}

/** @param {Iterable<File>} files */
export const loose = (files) => [...files].map((file) => ({ file, path: file.name }));

/**
 * What was dropped, with all that is in any folders. Call it during the event.
 * @param {DataTransfer} transfer
 */
export async function dropped(transfer) {
    const entries = [...transfer.items].flatMap((item) => item.webkitGetAsEntry() || []);
    if (!entries.some((entry) => entry.isDirectory)) return loose(transfer.files);
    return (await Promise.all(entries.map(walk))).flat();
}

/**
 * Whether it is a zip whose first file is a preset or a model, as an exported one is.
 * @param {Blob} file
 */
export async function isExport(file) {
    const [NAME_LENGTH_AT, NAME_AT] = [26, 30];
    const head = new Uint8Array(await file.slice(0, 512).arrayBuffer());
    const name = head.subarray(NAME_AT, NAME_AT + head[NAME_LENGTH_AT]);
    const decoder = new TextDecoder();
    return decoder.decode(head.subarray(0, 2)) === "PK" && isSaved(decoder.decode(name));
}

/**
 * Windows leaves a desktop.ini in folders of recordings.
 * @param {string} name
 */
export const isSaved = (name) => /\.(ini|safetensors)$/i.test(name) && !/desktop\.ini$/i.test(name);
