"""octone convert on files that real PyTorch and ONNX write."""

import json
from collections import OrderedDict
from pathlib import Path

import pytest

from common import octone, refusal
from converting import OUT, assert_decodes_like, convert
from weight_files import read_safetensors


@pytest.fixture
def torch():
    """Imported late, so that only the worker that runs this file pays for it."""
    import torch as module

    module.manual_seed(1)
    module.set_num_threads(1)
    module.set_grad_enabled(False)
    return module


def function(torch, module):
    return lambda inputs: module.eval()(torch.from_numpy(inputs)).numpy()


def autoencoder(nn):
    encoder = nn.Sequential(nn.Linear(257, 24), nn.ELU(), nn.Linear(24, 6), nn.Sigmoid())
    hidden = [layer for _ in range(5) for layer in (nn.Linear(24, 24), nn.ELU())]
    decoder = nn.Sequential(nn.Linear(6, 24), nn.ELU(), *hidden, nn.Linear(24, 129), nn.Softplus())
    return nn.Sequential(OrderedDict(encoder=encoder, decoder=decoder))


def export(torch, module, *widths, **options):
    inputs = tuple(torch.zeros(2, width) for width in widths)
    torch.onnx.export(module.eval(), inputs, "net.onnx", **options)
    return "net.onnx"


@pytest.mark.parametrize("zipped", [True, False])
def test_training_checkpoint(torch, zipped):
    net = autoencoder(torch.nn)
    moments = {"state": {0: {"exp_avg": torch.ones(24, 257)}}}
    best = torch.ones(1).numpy()[0]
    checkpoint = {"epoch": 3, "best": best, "model": net.state_dict(), "optimizer": moments}
    torch.save(checkpoint, "net.pt", _use_new_zipfile_serialization=zipped)
    assert "--activations" in refusal("convert", "net.pt", "-o", OUT)
    report = convert("net.pt", "--activations", "elu,softplus", "--bottleneck", "sigmoid")
    assert report["range"] == [0, 1] and report["relative_error"] < 1e-5
    assert_decodes_like(function(torch, net.decoder))
    tensors, metadata = read_safetensors(OUT)
    assert (metadata["encoder"], metadata["append"]) == ("elu,sigmoid", "diff1")
    assert (tensors["encoder.0.weight"] == net.encoder[0].weight.numpy().T).all()


@pytest.mark.parametrize("precision", ["half", "bfloat16", "double"])
def test_other_precisions_and_views(torch, precision):
    net = torch.nn.Linear(12, 129, bias=False).to(getattr(torch, precision))
    padded = torch.cat([net.weight.T[:1], net.weight.T])
    torch.save({"weight": padded[1:].T}, "net.pth")
    assert convert("net.pth", "--activations", "linear", "--range", "-1:1")["latents"] == 12
    assert_decodes_like(function(torch, net.float()))


def test_whole_module_is_refused(torch):
    torch.save(torch.nn.Linear(8, 129), "module.pt")
    assert "state_dict()" in refusal("convert", "module.pt", "-o", OUT)


def test_onnx_autoencoder(torch):
    net = autoencoder(torch.nn)
    printed = octone("convert", export(torch, net, 257), "-o", OUT).stdout
    assert "passed: relative error" in printed
    assert_decodes_like(function(torch, net.decoder))
    assert json.loads(octone("info", OUT, "--json").stdout)["encoder"]["layers"][1]["outputs"] == 6


def test_onnx_scalings_are_folded(torch):
    nn = torch.nn

    class Decoder(nn.Module):
        def __init__(self):
            super().__init__()
            first, second = nn.BatchNorm1d(16), nn.BatchNorm1d(16)
            for norm in (first, second):
                for values in (norm.weight, norm.bias, norm.running_mean, norm.running_var):
                    values.uniform_(0.5, 2)
            layers = [nn.Linear(8, 16), first, nn.LeakyReLU(0.3), second, nn.Dropout()]
            layers += [nn.Linear(16, 16, bias=False), nn.PReLU(), nn.Tanh(), nn.Linear(16, 129)]
            self.layers = nn.Sequential(*layers)

        def forward(self, latents):
            return 3 * torch.exp(self.layers(1 - 2 * latents) / 2 - 1)

    net = Decoder()
    convert(export(torch, net, 8, do_constant_folding=False), "--range", "0:1")
    assert_decodes_like(function(torch, net))


def test_onnx_variational_autoencoder_with_chroma(torch):
    nn = torch.nn

    class Variational(nn.Module):
        def __init__(self):
            super().__init__()
            self.mean, self.spread = nn.Linear(129, 8), nn.Linear(129, 8)
            self.decoder = nn.Sequential(nn.Linear(20, 16), nn.ReLU(), nn.Linear(16, 129))

        def forward(self, frame, chroma):
            mean = self.mean(frame)
            latents = mean + torch.randn_like(mean) * self.spread(frame).exp()
            return mean, self.decoder(torch.cat([latents, chroma], 1))

    net = Variational()
    report = convert(export(torch, net, 129, 12), "--range", "-2:2")
    assert report["side_input"] == "chroma" and report["encoder"] == "129-8 (linear)"
    assert_decodes_like(function(torch, net.decoder), chroma=True)
    assert (read_safetensors(OUT)[0]["encoder.0.weight"] == net.mean.weight.numpy().T).all()


def test_onnx_variational_autoencoder_with_one_head(torch):
    nn = torch.nn

    class Variational(nn.Module):
        def __init__(self):
            super().__init__()
            self.head, self.decoder = nn.Linear(129, 16), nn.Linear(8, 129)

        def forward(self, frame):
            mean, spread = self.head(frame).chunk(2, 1)
            return self.decoder(torch.randn_like(mean) * (spread / 2).exp() + mean)

    net = Variational()
    convert(export(torch, net, 129), "--range", "-2:2")
    assert (read_safetensors(OUT)[0]["encoder.0.weight"] == net.head.weight[:8].numpy().T).all()


def test_unsupported_layers_are_named(torch):
    nn = torch.nn
    net = nn.Sequential(nn.Linear(8, 16), nn.LayerNorm(16), nn.Linear(16, 129))
    torch.save(net.state_dict(), "net.pt")
    assert "'1.weight'" in refusal("convert", "net.pt", "-o", OUT, "--activations", "relu")
    net[1] = nn.Softmax(1)
    assert "(Softmax)" in refusal("convert", export(torch, net, 8), "-o", OUT)
    assert not Path(OUT).exists()


def test_damaged_files_get_one_line(torch):
    net = torch.nn.Linear(8, 129)
    torch.save(net.state_dict(), "net.pt")
    for path in map(Path, ["net.pt", export(torch, net, 8)]):
        path.write_bytes(path.read_bytes()[:1000])
        assert path.name in refusal("convert", path, "-o", OUT)
