// Finds sounds by the words that players use for them.

// Other words for a sound whose name or category holds the pattern.
/** @type {[RegExp, string][]} */
const SYNONYMS = [
    [/piano|organ|harpsichord|clavi|celesta|accordion|\bkeys\b/, "keys keyboard"],
    [/electric piano|\btine\b/, "rhodes wurlitzer wurly epiano ep"],
    [/electric piano 2/, "dx7 fm"],
    [/electric grand/, "cp70 cp80"],
    [/honky/, "upright saloon tack"],
    [/harpsichord|\bquill\b/, "harpsichord cembalo"],
    [/clavi/, "clavinet"],
    [/(drawbar|percussive|rock) organ/, "hammond b3 tonewheel"],
    [/church organ/, "pipe cathedral"],
    [/reed organ/, "harmonium"],
    [/accordion/, "squeezebox bandoneon"],
    [/vibraphone|\bvibes\b/, "vibraphone vibes"],
    [/glockenspiel|vibraphone|\bvibes\b|marimba|xylophone/, "mallets"],
    [/tubular|glockenspiel|celesta|music box|\bbell\b/, "bells chimes"],
    [/(jazz|clean|muted) guitar|guitar harmonics/, "electric"],
    [/steel guitar/, "folk string"],
    [/(fingered|pick|picked|fretless|slap) bass/, "electric guitar"],
    [/nylon/, "classical spanish acoustic guitar"],
    [/overdrive|distortion/, "electric distorted rock metal fuzz"],
    [/acoustic bass|contrabass/, "upright double"],
    [/sub bass|synth bass|acid bass/, "synth"],
    [/violin|viola|cello|contrabass|fiddle|\bstring\b/, "strings bowed"],
    [/violin|fiddle/, "violin fiddle"],
    [/choir|voice/, "choir voices vocals singers vox"],
    [/\bsax\b/, "saxophone horns"],
    [/\bbrass\b/, "horns"],
    [/english horn/, "cor anglais"],
    [/\bsax\b|oboe|english horn|bassoon|clarinet|piccolo|flute|recorder/, "woodwinds winds"],
    [/pan flute/, "panpipes"],
    [/\b(lead|pad)\b/, "synth"],
    [/synth/, "synthesizer synthesiser"],
    [/\bkit\b/, "drums drumkit percussion beats kick snare hihat hi hat toms cymbals claps"],
    [/timpani|taiko|melodic tom|woodblock|agogo|\bdrum\b/, "drums percussion"],
    [/steel drum/, "steelpan"],
    [/kalimba/, "mbira thumb piano"],
    [/bag ?pipe/, "bagpipes"],
    [/effects/, "fx sfx"],
];

/** @param {string} text */
export const plain = (text) =>
    text
        .normalize("NFD")
        .replace(/\p{M}/gu, "")
        .toLowerCase()
        .replace(/[-_.]/g, " ");

/**
 * Lower for a likelier meaning: a sound of the category that was typed, and then one so named.
 * @param {string} typed
 * @param {{title: string, category: string}} sound
 */
export function searchRank(typed, { title, category }) {
    const words = plain(typed).trim();
    if (plain(category) === words || plain(title) === words) return 0;
    return plain(title).includes(words) ? 1 : 2;
}

/**
 * Whether each word that was typed, or its singular, begins a synonym or is part of the texts.
 * @param {string} typed
 * @param {string} names the sound's name and category, which have synonyms
 * @param {string} description
 * @param {string} words further synonyms
 */
export function matches(typed, names, description = "", words = "") {
    const own = plain(names);
    const texts = `${own} ${plain(description)}`;
    const synonyms = SYNONYMS.flatMap(([pattern, more]) => (pattern.test(own) ? more : []));
    const others = ` ${synonyms.join(" ")} ${words}`;
    const isThere = (/** @type {string} */ word) =>
        texts.includes(word) || others.includes(` ${word}`);
    return plain(typed)
        .split(" ")
        .every((word) => isThere(word) || isThere(word.replace(/(\w{2}[^s])s$/, "$1")));
}
