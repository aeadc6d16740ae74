"""Times an epoch of the paper's network in octone train and in PyTorch.

Both use the system's OpenBLAS with the same number of threads, and learn from and then test on
the same numbers of frames. PyTorch gets its inputs ready-made. Each one's best time counts.
"""

import argparse
import ctypes
import json
import os
import subprocess
import tempfile
import time
from pathlib import Path

BINS, BATCH, L2 = 2049, 200, 1e-20
WIDTHS = [2 * BINS - 1, 1000, 512, 256, 128, 64, 32, 16, 8, 16, 32, 64, 128, 256, 512, 1024, BINS]


def time_octone(octone: Path, sounds: Path, threads: int) -> tuple[float, int, int]:
    """The seconds of an epoch, its frames, and the held-out ones."""
    with tempfile.TemporaryDirectory() as folder:
        options = f"--paper --epochs 2 --threads {threads} --bare --quiet --json".split()
        command = [str(octone), "train", str(sounds), "-o", f"{folder}/m.safetensors", *options]
        summary = json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
    return summary["epoch_seconds"], summary["frames"], summary["held_out_frames"]


def keep_freed_memory() -> None:
    """Or PyTorch would lose time to page faults in its large temporary arrays."""
    trim_threshold, mmap_max = -1, -4
    ctypes.CDLL(None).mallopt(trim_threshold, 2**31 - 1)
    ctypes.CDLL(None).mallopt(mmap_max, 0)


def time_pytorch(frames: int, held_out: int, threads: int) -> float:
    import torch  # only now, since OpenBLAS reads the number of threads as it loads

    torch.set_num_threads(threads)
    torch.set_flush_denormal(True)
    norm = torch.linalg.vector_norm
    layers = []
    for inputs, outputs in zip(WIDTHS, WIDTHS[1:]):
        layers += [torch.nn.Linear(inputs, outputs, bias=False), torch.nn.LeakyReLU(0.1, True)]
    network = torch.nn.Sequential(*layers)
    optimiser = torch.optim.Adam(network.parameters(), weight_decay=L2)
    spectra = torch.rand(frames, BINS) ** 8
    corpus = torch.cat([spectra, spectra.diff()], dim=1)
    seconds = 0.0
    for count in (3 * BATCH, frames):  # the first pass only warms up
        start = time.perf_counter()
        for indices in torch.split(torch.randperm(frames)[:count], BATCH):
            batch = corpus[indices]
            target = batch[:, :BINS]
            optimiser.zero_grad(set_to_none=True)
            (norm(network(batch) - target, dim=1) / norm(target, dim=1)).mean().backward()
            optimiser.step()
        with torch.no_grad():
            for batch in torch.split(corpus[:held_out], BATCH):
                norm(network(batch) - batch[:, :BINS], dim=1)
        seconds = time.perf_counter() - start
    return seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("octone", type=Path)
    parser.add_argument("sounds", type=Path)
    parser.add_argument("--threads", type=int, default=1)
    arguments = parser.parse_args()
    os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = str(arguments.threads)
    keep_freed_memory()
    ours, theirs = [], []
    for _ in range(3):
        seconds, frames, held_out = time_octone(
            arguments.octone, arguments.sounds, arguments.threads
        )
        ours.append(seconds)
        theirs.append(time_pytorch(frames, held_out, arguments.threads))
        print(f"{frames} frames: octone {ours[-1]:.2f} s, PyTorch {theirs[-1]:.2f} s")
    print(f"{min(theirs) / min(ours):.2f} times as fast on {arguments.threads} thread(s)")


if __name__ == "__main__":
    main()
