# MIDI, presets and tunings.

FUZZ_SEEDS_midi_bytes = config/demo.mid
FUZZ_SEEDS_midi_file = config/demo.mid tests/fixtures/system-messages.mid
FUZZ_SEEDS_midi_engine = tests/fixtures/system-messages.syx
FUZZ_SEEDS_preset = $(wildcard tests/fixtures/preset-v*.ini) config/presets/init.ini
FUZZ_SEEDS_map_config = tests/fixtures/map-v1.ini $(wildcard tests/fixtures/config-v*.conf)
FUZZ_SEEDS_tuning = tests/fixtures/just.scl tests/fixtures/just.kbm
