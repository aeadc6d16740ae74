// What the instrument sends. docs/panel.md describes each message.

export interface Param {
    name: string;
    group: string;
    min: number;
    max: number;
    default: number;
    unit: string;
    taper: "linear" | "cubic" | "log";
    whole: boolean;
    help: string;
    choices?: string[];
}

export interface MapPoint {
    x: number;
    y: number;
    latents: number[];
}

export interface Instrument {
    name: string;
    family: string;
    latents: number[];
}

export interface Hearing {
    peak: number;
    clipped: boolean;
    open: boolean;
    hz: number;
    silent: boolean;
}

export interface Messages {
    hello: { protocol: number; version: string; params: Param[] };
    values: { values: Record<string, number> };
    state: {
        device: string;
        preset: string;
        morph: string;
        model: string;
        undo: boolean;
        redo: boolean;
        learning: string;
        bindings: { name: string; control: string }[];
        input: boolean;
        recording: boolean;
        take: string;
    };
    library: { presets: { name: string; user: boolean }[]; models: { name: string }[] };
    model: {
        name: string;
        kind: string;
        credit: string;
        map: MapPoint[];
        instruments: Instrument[];
    };
    shapes: { levels: number[][][] };
    spectrum: { low: number; high: number; levels: number[] };
    meters: {
        peak: number[];
        limiting: boolean;
        load: number;
        xruns: number;
        voices: number;
        keys: number[];
        recorded: number;
        input?: Hearing;
    };
    done: { text: string };
    error: { text: string };
    // From link.js itself.
    link: { open: boolean };
}
