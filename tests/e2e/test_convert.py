"""octone convert on TensorFlow, Keras, NumPy and safetensors files."""

import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest
import soundfile

from common import level, note, octone, refusal, render
from converting import OUT, assert_decodes_like, convert, perceptron
from weight_files import keras_layer, keras_model, random_layers, read_safetensors
from weight_files import write_checkpoint, write_h5, write_keras, write_safetensors

AS_GIVEN = ("--range", "0:1")


def canne_checkpoint(prefix, widths):
    layers = random_layers(widths)
    arrays = [bias for _, bias in layers] + [weight for weight, _ in layers]
    tensors = {f"Variable_{i}" if i else "Variable": array for i, array in enumerate(arrays)}
    tensors |= {"Variable_24/Adam": layers[8][0], "beta1_power": np.float32(0.9)}
    write_checkpoint(prefix, tensors)
    return layers


def test_canne_checkpoint_plays():
    hidden = [32, 32, 32, 32, 32, 32, 16]
    layers = canne_checkpoint("my-model-41", [4097, *hidden, 8, *hidden[::-1], 2049])
    report = convert("my-model-41")
    assert report["range"] == [0, 4] and report["encoder"].startswith("4097-")
    assert_decodes_like(perceptron([layers[8], *((weight, 0) for weight, _ in layers[9:])]))
    assert level(render(note(0, 0.5, 60), "--model", OUT)) > -50
    assert "part of it" in refusal("convert", "my-model-41", "-o", "my-model-41.index")
    convert("my-model-41.index", "--all-biases", *AS_GIVEN)
    assert_decodes_like(perceptron(layers[8:]))


def manne_half(name, layers, last, version=2):
    chain = [keras_layer("InputLayer", f"{name}_input")]
    slope = {"alpha" if version == 2 else "negative_slope": 0.1}
    for i, weights in enumerate(layers[:-1]):
        chain.append(keras_layer("Dense", f"{name}_{i}", weights, activation="linear"))
        chain.append(keras_layer("LeakyReLU", f"{name}_leaky_{i}", **slope))
        chain.append(keras_layer("Dropout", f"{name}_dropout_{i}"))
    chain.append(keras_layer("Dense", f"{name}_last", layers[-1], activation=last))
    return keras_model(name, chain, version)


def test_manne_pair_is_calibrated_on_audio():
    encoder, decoder = random_layers([2061, 16, 8]), random_layers([20, 16, 32, 2049])
    write_h5("encoder.h5", manne_half("encoder", encoder, "sigmoid"))
    write_h5("decoder.h5", manne_half("decoder", decoder, "relu"))
    time = np.arange(3 * 44100) / 44100
    soundfile.write("sweep.wav", 0.5 * np.sin(2000 * time**2 + 900 * time), 44100)
    assert "--encoder" in refusal("convert", "decoder.h5", "-o", OUT, "--audio", "sweep.wav")
    report = convert("decoder.h5", "--encoder", "encoder.h5", "--audio", "sweep.wav")
    assert (report["latents"], report["side_input"]) == (8, "chroma")
    assert_decodes_like(perceptron(decoder, 0.1), chroma=True)
    ends = read_safetensors(OUT)[0]["knob_curves"][:, [0, -1]]
    assert ends.min() > 0 and ends.max() < 1  # as a sigmoid gives, where the default is 0 to 1


@pytest.mark.parametrize("write, version", [(write_h5, 2), (write_keras, 3)])
def test_nested_keras_autoencoder(write, version):
    decoder = random_layers([16, *[12] * 11, 257])
    layers = [
        keras_layer("InputLayer", "frame"),
        manne_half("encoder", random_layers([257, 16, 4]), "sigmoid", version),
        keras_layer("InputLayer", "chroma", batch_shape=[None, 12]),
        keras_layer("Concatenate", "join", sources=["encoder", "chroma"]),
        manne_half("decoder", decoder, "relu", version),
    ]
    report = convert(write("weights", keras_model("all", layers, version)), *AS_GIVEN)
    assert report["latents"] == 4 and report["encoder"].startswith("257-16-4")
    assert_decodes_like(perceptron(decoder, 0.1), chroma=True)


@pytest.mark.parametrize(
    "heads, mean", [(["fc21", "fc22"], 0), (["logVar", "fc_mu"], 1), (["fc2"], 0)]
)
def test_a_variational_autoencoder_keeps_its_mean(heads, mean):
    trunk, (weight, bias) = random_layers([129, 48, 40])
    halves = [(weight[:, :20], bias[:20]), (weight[:, 20:], bias[20:])]
    decoder = random_layers([20, 48, 129])
    layers = [trunk, *(halves if heads[1:] else [(weight, bias)]), *decoder]
    tensors = {}
    for name, layer in zip(["fc1", *heads, "fc3", "fc4"], layers):
        tensors |= {f"{name}.weight": layer[0].T, f"{name}.bias": layer[1]}
    np.savez("net.npz", **tensors)
    report = convert("net.npz", "--activations", "relu", *AS_GIVEN)
    assert report["encoder"] == "129-48-20 (relu, linear)"
    assert (read_safetensors(OUT)[0]["encoder.1.weight"] == halves[mean][0]).all()
    assert_decodes_like(perceptron(decoder))


def test_a_keras_sampling_layer_gives_the_mean():
    [(weight, bias)], decoder = random_layers([129, 16]), random_layers([8, 129])
    layers = [
        keras_layer("InputLayer", "frame"),
        keras_layer("Dense", "z_log_var", (weight[:, :8], bias[:8])),
        keras_layer("Dense", "z_mean", (weight[:, 8:], bias[8:]), sources=["frame"]),
        keras_layer("Sampling", "z", sources=["z_log_var", "z_mean"]),
        keras_layer("Dense", "decoder", decoder[0], activation="relu"),
    ]
    convert(write_h5("net.h5", keras_model("all", layers)), *AS_GIVEN)
    assert (read_safetensors(OUT)[0]["encoder.0.weight"] == weight[:, 8:]).all()


@pytest.mark.parametrize("write", [write_h5, write_keras])
def test_keras_batch_norm_and_refusal(write):
    [(weight, bias)] = random_layers([8, 129])
    gain, offset, mean, variance = norm = np.random.default_rng(1).uniform(0.5, 2, (4, 129))
    layers = [
        keras_layer("Dense", "dense", (weight, bias)),
        keras_layer("BatchNormalization", "norm", norm, epsilon=0.5),
        keras_layer("Activation", "last", activation="exponential"),
    ]
    model = keras_layer("Sequential", "decoder", layers=layers)
    convert(write("weights", model), *AS_GIVEN)
    assert_decodes_like(
        lambda z: np.exp((z @ weight + bias - mean) / np.sqrt(variance + 0.5) * gain + offset)
    )
    layers[2] = keras_layer("Lambda", "custom", function="print('ran')")
    assert "'custom' (Lambda)" in refusal("convert", write("weights", model), "-o", OUT)


@pytest.mark.parametrize("turned", [False, True])
@pytest.mark.parametrize(
    "weights, biases",
    [
        ("arr_0 arr_2 arr_4", "arr_1 arr_3 arr_5"),
        ("W9 W10 W11", "b9 b10 b11"),
        ("input.weight hidden.weight final.weight", "input.bias hidden.bias final.bias"),
        ("dense/kernel dense_1/kernel dense_2/kernel", ""),
    ],
)
def test_names_and_orientations(weights, biases, turned):
    layers = [(w, b if biases else 0) for w, b in random_layers([8, 16, 16, 129])]
    tensors = {name: w.T if turned else w for name, (w, _) in zip(weights.split(), layers)}
    tensors |= {name: bias for name, (_, bias) in zip(biases.split(), layers)}
    if turned:
        np.savez("weights.npz", **tensors)
    source = "weights.npz" if turned else write_safetensors("weights", tensors)
    convert(source, "--activations", "leaky_relu:0.2", *AS_GIVEN)
    assert_decodes_like(perceptron(layers, 0.2))


def test_decoder_is_found_among_sorted_names():
    layers = random_layers([129, 16, 8, 16, 129])
    names = ["encoder.0", "encoder.2", "decoder.0", "decoder.2"]
    tensors = {f"{name}.weight": weight.T for name, (weight, _) in zip(names, layers)}
    tensors |= {f"{name}.bias": bias for name, (_, bias) in zip(names, layers)}
    write_safetensors("weights", tensors)
    for flags in ([], ["--decoder", "decoder"], ["--decoder", "decoder.0"]):
        assert (
            "--bottleneck" in convert("weights", "--activations=relu", *AS_GIVEN, *flags)["encoder"]
        )
        assert_decodes_like(perceptron(layers[2:]))


def test_each_refusal_names_its_flag():
    [(weight, bias)] = random_layers([20, 128])
    np.savez("weights.npz", weight, bias)
    call = ["convert", "weights.npz", "-o", OUT]
    for flags in (["--frame-size", 256], ["--activations", "sigmoid"], ["--side", "none"]):
        assert flags[0] in refusal(*call)
        call += flags
    octone(*call)
    assert_decodes_like(lambda z: np.pad(1 / (1 + np.exp(-z @ weight - bias)), ((0, 0), (0, 1))))


def test_a_failed_check_keeps_the_old_file():
    Path(OUT).write_text("old")
    # The two hidden units differ by less than float32 can hold.
    first = np.array([[1, 1 + 1e-9]])
    np.savez("weights.npz", first, np.array([[-1e9], [1e9]]) * np.ones(129))
    assert "off by" in refusal("convert", "weights.npz", "-o", OUT, "--activations", "linear")
    assert Path(OUT).read_text() == "old"


def test_pickles_run_no_code():
    class Trap:
        def __reduce__(self):
            return open, ("ran", "w")

    Path("trap.pt").write_bytes(pickle.dumps(Trap(), 2))
    np.savez("trap.npz", np.array([Trap()]))
    for name in ("trap.pt", "trap.npz"):
        assert "code" in refusal("convert", name, "-o", OUT)
    assert not Path("ran").exists()


def test_wrong_calls_and_files():
    Path("empty").touch()
    np.savez("nan.npz", np.full((8, 129), np.nan))
    assert "not a known" in refusal("convert", "empty", "-o", OUT)
    assert "absent: No such file" in refusal("convert", "absent", "-o", OUT)
    assert "NaN" in refusal("convert", "nan.npz", "-o", OUT)
    assert "--output" in refusal("convert", "empty", status=2)
    assert "replace the input" in refusal("convert", "empty", "-o", "./empty", status=2)


@pytest.mark.data
def test_real_tensorflow_checkpoints(data):
    assert "dense 4096 to 6" in octone("convert", data / "weights/tf1-checkpoint", "--list").stdout
    shutil.copytree(data / "weights/tf1-checkpoint", "copy", copy_function=shutil.copyfile)
    with open("copy/my-model.data-00000-of-00001", "r+b") as file:
        file.write(b"?")
    assert "fails its checksum" in refusal("convert", "copy/my-model", "--list")
    line = refusal("convert", data / "weights/canne-my-model-41.index", "-o", OUT)
    assert "canne-my-model-41.data-00000-of-00001, which is missing" in line


@pytest.mark.data
def test_real_keras_files(data):
    assert "Conv2DTranspose" in refusal(
        "convert", data / "weights/keras-conv-decoder.h5", "-o", OUT
    )
    images = data / "weights/keras-dense-decoder.h5"
    assert "784 values, which is not a spectrum" in refusal("convert", images, "-o", OUT)
    assert convert(images, "--frame-size", 1566, *AS_GIVEN)["decoder"].startswith("30-100-256-500-")
