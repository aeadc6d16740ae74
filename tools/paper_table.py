"""Trains the CANNe paper's network with each input and each loss, and prints the scores."""

import argparse
import json
import subprocess
from pathlib import Path

# The options, and the validation SC in the paper's Table 1.
RUNS = {
    "--append none": "0.257",
    "--append diff1": "0.217",
    "--append diff2": "0.245",
    "--append diff12": "0.242",
    "--append mfcc": "0.236",
    "--loss mse": "",
    "--loss mae": "",
    "--leak 0": "",
}


def score(octone: Path, corpus: Path, options: str, epochs: int) -> dict[str, float]:
    """A model that is already in the corpus's folder is not trained again."""
    model = corpus / f"paper{options.replace(' ', '-')}-{epochs}.safetensors"
    train, test, validation = (str(corpus / part) for part in ("train", "test", "validation"))
    if not model.exists():
        flags = f"--paper {options} --epochs {epochs} --bare".split()
        command = [str(octone), "train", train, "--validation", validation, "-o", str(model)]
        subprocess.run([*command, *flags], check=True)
    command = [str(octone), "eval", str(model), test, validation, "--json"]
    result = subprocess.run(command, check=True, stdout=subprocess.PIPE)
    scores: dict[str, float] = json.loads(result.stdout)
    return scores


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("octone", type=Path)
    parser.add_argument("corpus", type=Path, help="as tools/scale_corpus.py makes it")
    parser.add_argument("epochs", type=int)
    arguments = parser.parse_args()
    print("| `--paper` with | SC | pooled squared ratio | MAE | the paper's figure |")
    print("| --- | --- | --- | --- | --- |")
    for options, published in RUNS.items():
        found = score(arguments.octone, arguments.corpus, options, arguments.epochs)
        figures = f"{found['sc']:.3f} | {found['pooled_squared_ratio']:.3f} | {found['mae']:.5f}"
        print(f"| `{options}` | {figures} | {published} |", flush=True)


if __name__ == "__main__":
    main()
