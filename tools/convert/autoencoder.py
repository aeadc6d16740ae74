"""Finds the decoder and the encoder in a chain of steps, and decides how Octone plays them."""

from dataclasses import dataclass, replace

import numpy as np

import tensors
from model_file import Model
from network import Activation, Dense, Join, Layer, Refusal, Step, Unsupported
from network import LINEAR, check_supported, dense_steps, fold
from options import Options
from sources import Source
from variational import halve_joint_head

MOST_LATENTS, MOST_LAYERS, MOST_WIDTH = 256, 32, 16384
SIDE_WIDTHS = {"none": 0, "pitch": 1, "chroma": 12}
USUAL_FRAME_SIZES = [256, 512, 1024, 2048, 4096, 8192]
PITCHED_OUTPUTS = 160
MANNE_WIDTHS = (20, 2049)  # of the authors' later decoders: 8 latents and chroma, to a frame
LATENT_RANGES = {"sigmoid": (0.0, 1.0), "tanh": (-1.0, 1.0), "relu": (0.0, 4.0)}
UNKNOWN_BOTTLENECK = Unsupported("bottleneck", "an unknown activation")


@dataclass
class Parts:
    encoder: list[Step]  # whatever precedes the decoder, usable or not
    decoder: list[Step]
    side_width: int | None = None  # where the source shows it
    keras: bool = False


def to_steps(source: Source, options: Options) -> list[Step]:
    if isinstance(source, list):
        return source
    if tensors.is_canne(source):
        return tensors.canne_steps(source, options.all_biases)
    return tensors.arrange(source, options.layout)


def named_span(steps: list[Step], name: str) -> tuple[int, int]:
    """From the one layer so named to the end, or across the layers whose names start so."""
    names = {i: step.name for i, step in enumerate(steps) if isinstance(step, Dense)}
    exact = [i for i in names if names[i] == name]
    matches = exact or [i for i in names if names[i].startswith(name)]
    if not matches:
        raise Refusal(f"no dense layer's name starts with '{name}'; see --list")
    if len(matches) == 1:
        return matches[0], len(steps)
    return matches[0], min([i for i in names if i > matches[-1]], default=len(steps))


def decoder_start(steps: list[Step]) -> int:
    """An autoencoder's decoder follows its last narrowest layer. A decoder alone starts narrow."""
    layers = {i: step for i, step in enumerate(steps) if isinstance(step, Dense)}
    first, last = min(layers), max(layers)
    narrow = layers[first].inputs <= MOST_LATENTS + SIDE_WIDTHS["chroma"]
    if first == last or (narrow and layers[first].inputs < layers[last].outputs):
        return 0
    bottleneck = min(reversed(list(layers)[:-1]), key=lambda i: layers[i].outputs)
    return min(i for i in layers if i > bottleneck)


def split(steps: list[Step], decoder_name: str) -> Parts:
    if not dense_steps(steps):
        check_supported(steps)
        raise Refusal("it holds no dense layer; see --list")
    start, end = named_span(steps, decoder_name) if decoder_name else (decoder_start(steps), None)
    parts = Parts(steps[:start], steps[start:end])
    if isinstance(join := parts.decoder[0], Join):
        parts.decoder, parts.side_width = parts.decoder[1:], join.width
    elif parts.encoder and isinstance(join := parts.encoder[-1], Join):
        parts.encoder, parts.side_width = parts.encoder[:-1], join.width
    elif dense_steps(parts.encoder):
        parts.encoder = halve_joint_head(parts.encoder, dense_steps(parts.decoder)[0].inputs)
        extra = dense_steps(parts.decoder)[0].inputs - dense_steps(parts.encoder)[-1].outputs
        parts.side_width = extra if extra in SIDE_WIDTHS.values() else None
    check_supported(parts.decoder)
    return parts


def interleave(steps: list[Step], activations: list[Activation]) -> list[Step]:
    remaining = iter(activations)
    result: list[Step] = []
    for step in steps:
        result += [step, next(remaining)] if isinstance(step, Dense) else [step]
    return result


def activate_decoder(decoder: list[Step], given: list[Activation]) -> list[Step]:
    count = len(dense_steps(decoder))
    if not given or len(given) not in (1, 2, count):
        raise Refusal(
            "the file does not record its activations; give --activations HIDDEN,OUTPUT "
            f"(such as relu,sigmoid) or one for each of the decoder's {count} layers"
        )
    return interleave(
        decoder, given if len(given) == count else given[:1] * (count - 1) + given[-1:]
    )


def activate_encoder(
    encoder: list[Step], hidden: Activation, last: Activation | None
) -> list[Step]:
    count = len(dense_steps(encoder))
    if count and last is None and dense_steps(encoder)[-1].is_mean:
        last = LINEAR
    if count and last is None:
        return [*encoder, UNKNOWN_BOTTLENECK]
    return interleave(encoder, [hidden] * (count - 1) + [last or hidden])


def choose_side(parts: Parts, options: Options) -> str:
    layers = dense_steps(parts.decoder)
    if options.side:
        return options.side
    if parts.side_width is not None:
        if parts.side_width not in (0, SIDE_WIDTHS["chroma"]):
            raise Refusal(
                f"the decoder takes {parts.side_width} more than its latents; "
                "give --side pitch, or --side none to treat them as latents"
            )
        return "chroma" if parts.side_width else "none"
    if layers[0].inputs != MANNE_WIDTHS[0]:
        return "none"
    if parts.keras and layers[-1].outputs == MANNE_WIDTHS[1]:
        return "chroma"
    raise Refusal("its 20 inputs may end with 12 of chroma; give --side chroma or --side none")


def choose_frame_size(outputs: int, options: Options) -> int:
    if options.kind == "pitched":
        if outputs != PITCHED_OUTPUTS:
            raise Refusal(f"it gives {outputs} values, not {PITCHED_OUTPUTS}; leave out --kind")
        return options.frame_size or 4096
    size = options.frame_size or 2 * (outputs - 1)
    if options.frame_size and (size % 2 or outputs > size // 2 + 1):
        raise Refusal(f"its {outputs} bins need an even --frame-size of {2 * outputs - 2} or more")
    if not options.frame_size and size not in USUAL_FRAME_SIZES:
        raise Refusal(
            f"the decoder gives {outputs} values, which is not a spectrum (2049 bins, or another "
            "power of two plus one, from 129 to 4097); if they are STFT bins, give --frame-size"
        )
    return size


def pad_with_silence(layer: Layer, outputs: int) -> Layer:
    """So negative a bias leaves zero after any activation, as frames are never negative."""
    extra = outputs - len(layer.bias)
    weight = np.pad(layer.weight, ((0, 0), (0, extra)))
    return replace(layer, weight=weight, bias=np.pad(layer.bias, (0, extra), constant_values=-100))


def choose_range(parts: Parts, options: Options) -> tuple[float, float]:
    if options.knob_range:
        return options.knob_range
    if parts.encoder and isinstance(last := parts.encoder[-1], Activation):
        return LATENT_RANGES.get(last.kind, (-2, 2))
    manne = parts.keras and dense_steps(parts.decoder)[-1].outputs == MANNE_WIDTHS[1]
    return (0, 1) if manne and not parts.encoder else (-2, 2)


def fold_within_limits(steps: list[Step]) -> list[Layer]:
    layers = fold(steps)
    if len(layers) > MOST_LAYERS or max(max(x.weight.shape) for x in layers) > MOST_WIDTH:
        raise Refusal(f"it passes {MOST_LAYERS} layers of {MOST_WIDTH}; use a smaller network")
    return layers


def make_model(parts: Parts, options: Options) -> Model:
    """The playable model, so far without its encoder."""
    layers = dense_steps(parts.decoder)
    frame_size = choose_frame_size(layers[-1].outputs, options)
    side = choose_side(parts, options)
    latents = layers[0].inputs - SIDE_WIDTHS[side]
    if not 1 <= latents <= MOST_LATENTS:
        raise Refusal(
            f"'{layers[0].name}' leaves {latents} latents, not 1 to {MOST_LATENTS}; "
            "see --list, then give --decoder or --side"
        )
    decoder = fold_within_limits(parts.decoder)
    if options.kind == "spectral":
        decoder[-1] = pad_with_silence(decoder[-1], frame_size // 2 + 1)
    settings = dict(kind=options.kind, side_input=side, credit=options.credit)
    settings |= dict(rate=str(options.rate), frame_size=str(frame_size))
    settings["hop"] = str(min(options.hop or frame_size // 4, frame_size))
    return Model(decoder, latents, choose_range(parts, options), settings)


def add_encoder(model: Model, steps: list[Step]) -> str:
    """Returns a remark for the user, or refuses an encoder that Octone cannot feed."""
    if not dense_steps(steps):
        raise Refusal("the file has none; give --encoder")
    if steps[-1] is UNKNOWN_BOTTLENECK:
        raise Refusal("its last activation is unknown; give --bottleneck")
    check_supported(steps)
    layers, bins = fold_within_limits(steps), len(model.decoder[-1].bias)
    first, remark = layers[0], ""
    if len(first.weight) == bins + SIDE_WIDTHS["chroma"]:
        layers[0] = replace(
            first, weight=first.weight[:bins], bias=first.bias + first.weight[bins:].mean(axis=0)
        )
        remark = ", with its chroma input held at the average"
    appends = {bins: "none", 2 * bins - 1: "diff1", 2 * bins - 2: "diff2", 3 * bins - 3: "diff12"}
    if model.settings["kind"] != "spectral" or len(layers[0].weight) not in appends:
        raise Refusal(f"its {len(first.weight)} inputs are not a spectrum and its differences")
    if len(layers[-1].bias) != model.latents:
        raise Refusal(f"it gives {len(layers[-1].bias)} latents, not {model.latents}")
    model.settings["append"] = appends[len(layers[0].weight)]
    model.encoder = layers
    return remark
