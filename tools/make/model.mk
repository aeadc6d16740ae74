# The model file.

FUZZ_SEEDS_model = tests/fixtures/model-v1.safetensors tests/fixtures/model-v1-plain.safetensors
