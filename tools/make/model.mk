# The model file.

FUZZ_SEEDS_model = $(wildcard tests/fixtures/model-v*.safetensors)
