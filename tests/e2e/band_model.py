"""A made-up model of whole notes, with three named instruments or a crowd of them."""

import json

import numpy as np

from weight_files import write_safetensors

PLACES = {"Low Reed": (0.25, 0.5), "High Reed": (0.75, 0.25), "Horn": (0.5, 0.75)}


# Sixteen families of eight, each huddled around its own place, as in a General MIDI library.
CROWD = {
    f"Player {family + 1} of desk {chair + 1}": (
        (family % 4 + 0.5 + 0.4 * np.cos(2.4 * chair) * np.sqrt(chair / 8)) / 4,
        (family // 4 + 0.5 + 0.4 * np.sin(2.4 * chair) * np.sqrt(chair / 8)) / 4,
        *np.random.default_rng(8 * family + chair).uniform(size=6),
    )
    for family in range(16)
    for chair in range(8)
}


def install_band(home, named=PLACES):
    """Installs the model `band`. Harmonics 2 and 3 lie 40 * (1 - latent) dB under the first, for
    latents 1 and 2. The layouts are those of src/model/note.h."""
    modes = 64
    partials = modes + 128
    traits = 3 * 48 + modes + 32 + 3 * partials + 8
    weight, bias = np.zeros((8 + 5, partials + 32 + 64)), np.zeros(partials + 32 + 64)
    bias[: partials + 32] = -200
    bias[modes : modes + 3] = 0, -40, -40
    weight[0, modes + 1] = weight[1, modes + 2] = 40
    trait_bias = np.zeros(traits)
    trait_bias[-8], trait_bias[-6], trait_bias[-1] = -30, 1, -5  # stiffness, dynamics, release
    tensors = {
        "decoder.0.weight": weight,
        "decoder.0.bias": bias,
        "traits.0.weight": np.zeros((8 + 2, traits)),
        "traits.0.bias": trait_bias,
        "instrument_latents": np.array([([*place] + [0.5] * 6)[:8] for place in named.values()]),
    }
    places = tensors["instrument_latents"]
    tensors["map"] = np.hstack([places[:, :2], places])
    metadata = dict(format="octone", format_version="2", kind="pitched", side_input="pitch")
    metadata |= dict(decoder="linear", traits="linear")
    listed = [{"name": name, "family": name.rpartition(" of ")[0]} for name in named]
    metadata["instruments"] = json.dumps(listed)
    path = home / "xdg/data/octone/models/band.safetensors"
    path.parent.mkdir(parents=True)
    write_safetensors(path, {name: t.astype("<f4") for name, t in tensors.items()}, metadata)
