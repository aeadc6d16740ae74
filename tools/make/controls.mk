# MIDI, presets and tunings.

FUZZ_SEEDS_midi_bytes = config/demo.mid
FUZZ_SEEDS_midi_file = config/demo.mid
FUZZ_SEEDS_preset = tests/fixtures/preset-v1.ini config/presets/init.ini
FUZZ_SEEDS_map_config = tests/fixtures/map-v1.ini tests/fixtures/config-v1.conf
FUZZ_SEEDS_tuning = tests/fixtures/just.scl tests/fixtures/just.kbm
