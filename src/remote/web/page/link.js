// The connection to the instrument, which mends itself.

/** @typedef {import("./messages").Messages} Messages */

const RETRY_MS = 1000;
// The instrument sends meters every second at least, so this much silence is a dead link.
const SILENCE_MS = 6000;

/** @type {Map<string, ((message: any) => void)[]>} */
const listeners = new Map();
/** @type {WebSocket | null} */
let socket = null;
let timer = 0;

/**
 * @template {keyof Messages} Type
 * @param {Type} type
 * @param {(message: Messages[Type]) => void} listener
 */
export function on(type, listener) {
    listeners.set(type, [...(listeners.get(type) || []), listener]);
}

/** @param {{type: string, open?: boolean}} message */
function deliver(message) {
    for (const listener of listeners.get(message.type) || []) listener(message);
}

/**
 * Drops the message while the link is down: a late note is worse than none.
 * @param {string} type
 * @param {object} fields
 */
export function send(type, fields = {}) {
    if (socket && socket.readyState === WebSocket.OPEN)
        socket.send(JSON.stringify({ type, ...fields }));
}

/**
 * A route of the instrument, with the token that this page was opened with.
 * @param {string} route
 */
export const address = (route) => new URL(route + location.search, location.href).href;

function retry() {
    if (socket) {
        socket.onmessage = socket.onclose = null;
        socket.close();
        socket = null;
    }
    deliver({ type: "link", open: false });
    clearTimeout(timer);
    timer = setTimeout(connect, RETRY_MS);
}

function expectMore() {
    clearTimeout(timer);
    timer = setTimeout(retry, SILENCE_MS);
}

export function connect() {
    socket = new WebSocket(address("socket").replace(/^http/, "ws"));
    socket.onclose = retry;
    socket.onmessage = (event) => {
        expectMore();
        const message = JSON.parse(event.data);
        deliver(message);
        if (message.type === "hello") deliver({ type: "link", open: true });
    };
    expectMore();
}

// A page that is kept for the Back button must not keep its notes.
addEventListener("pagehide", retry);
