// A value that the player and the instrument may both change.

/** @typedef {import("./messages").Param} Param */

// Echoes of a gesture arrive late and would pull its control back, so they wait this long.
const ECHO_MS = 300;

export class Dial {
    /**
     * @param {Param} param
     * @param {(value: number) => void} tell sends a change to the instrument
     */
    constructor(param, tell) {
        this.param = param;
        this.tell = tell;
        this.value = param.default;
        this.reported = param.default;
        this.echoTimer = 0;
        /** @type {((value: number) => void)[]} */
        this.watchers = [];
    }

    /**
     * Calls the watcher now and at every change.
     * @param {(value: number) => void} watcher
     */
    watch(watcher) {
        this.watchers.push(watcher);
        watcher(this.value);
    }

    /** @param {number} value */
    show(value) {
        if (this.value === value) return;
        this.value = value;
        for (const watcher of this.watchers) watcher(value);
    }

    /**
     * Shows a value that is on its way to the instrument.
     * @param {number} value
     */
    expect(value) {
        this.show(value);
        clearTimeout(this.echoTimer);
        this.echoTimer = setTimeout(() => {
            this.echoTimer = 0;
            this.show(this.reported);
        }, ECHO_MS);
    }

    /** @param {number} value the player's */
    set(value) {
        this.tell(value);
        this.expect(value);
    }

    /** @param {number} value the instrument's */
    report(value) {
        this.reported = value;
        if (!this.echoTimer) this.show(value);
    }
}
