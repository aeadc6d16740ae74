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
    show?: (value: number) => string; // only in the page's own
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
    lowest_key: number;
    highest_key: number;
    kit: boolean;
    title: string; // its name on the map, which the page adds
}

export interface Preset {
    name: string;
    user: boolean;
    hides: boolean;
    category: string;
    description: string;
    instrument: string;
    program: number;
    words?: string;
}

export interface Effect {
    word: string;
    towards: string;
}

export interface Part {
    sound: string;
    level: number;
    pan: number;
    channel: number;
    lowest_key: number;
    highest_key: number;
    transpose: number;
}

export type Choice = "output" | "block" | "input" | "midi" | "scale" | "key_map";

export interface Hearing {
    peak: number;
    clipped: boolean;
    open: boolean;
    hz: number;
    silent: boolean;
    quiet: boolean;
    feedback: number;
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
        song: boolean;
        take: string;
        edited: boolean;
        rate: number;
        block: number;
    };
    library: {
        presets: Preset[];
        models: { name: string; user: boolean }[];
        scales: { name: string }[];
        key_maps: { name: string }[];
        favourites: { kind: "preset" | "instrument"; name: string }[];
        backups: { name: string; backup: number; made: number }[];
    };
    model: {
        name: string;
        kind: string;
        credit: string;
        map: MapPoint[];
        instruments: Instrument[];
        drums: { key: number; name: string }[];
    };
    shapes: { levels: number[][][]; effects: { up: Effect; down: Effect }[] };
    parts: { general_midi: boolean; parts: Part[] };
    devices: {
        system: string;
        chosen: Record<Choice, string>;
        offers: { setting: Choice; name: string; controller: boolean }[];
        trying: boolean;
        trouble: string;
        failures: number;
    };
    spectrum: { low: number; high: number; levels: number[] };
    meters: {
        peak: number[];
        limiting: boolean;
        load: number;
        xruns: number;
        voices: number;
        keys: number[];
        recorded: number;
        latents: number[];
        parts: number[];
        input?: Hearing;
    };
    // docs/create.md describes this one.
    job: {
        number: number;
        kind: "train" | "import";
        name: string;
        state: string;
        stage: string;
        done: number;
        seconds_left: number;
        recorded: number;
        instruments: { name: string; notes: { key: number }[] }[];
        lines: { text: string; warning: boolean }[];
        text: string;
        limits: { train: number; import: number; recording: number };
    };
    done: { text: string };
    error: { text: string };
    // From link.js itself.
    link: { open: boolean };
}
