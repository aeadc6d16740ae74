"""Recognises a file by its content, and hands it to its reader."""

import importlib
import re
import zipfile
from pathlib import Path

from network import MOST_BYTES, Array, Refusal, Step

# A format that records its graph gives steps; the others give bare tensors.
Source = list[Step] | dict[str, Array]

# Readers are imported on demand, so that each needs only its own package.
READERS = {
    "TensorFlow checkpoint": ("read_tensorflow", "read"),
    "Keras .h5": ("read_keras", "read_h5"),
    "Keras .keras": ("read_keras", "read_zip"),
    "PyTorch": ("read_torch", "read_zip"),
    "legacy PyTorch": ("read_torch", "read_legacy"),
    "ONNX": ("read_onnx", "read"),
    "NumPy .npz": ("read_arrays", "read_npz"),
    "safetensors": ("read_arrays", "read_safetensors"),
}


def locate(path: Path) -> Path:
    """A TensorFlow checkpoint goes by its folder, its prefix or any one of its files."""
    if path.name == "checkpoint" and path.is_file() and any(path.parent.glob("*.index")):
        path = path.parent
    if path.is_dir():
        indexes = sorted(path.glob("*.index"))
        if len(indexes) != 1:
            raise Refusal(f"this folder holds {len(indexes)} TensorFlow checkpoints; name one file")
        return indexes[0]
    index = Path(re.sub(r"\.(meta|data-\d+-of-\d+)$", "", str(path)) + ".index")
    return index if index.is_file() else path


def identify_zip(path: Path) -> str:
    if not zipfile.is_zipfile(path):
        raise Refusal("the archive is cut short; copy or download it again")
    with zipfile.ZipFile(path) as archive:
        names = archive.namelist()
        if sum(item.file_size for item in archive.infolist()) > MOST_BYTES:
            raise Refusal(f"it unpacks to over {MOST_BYTES >> 30} GiB; save the decoder alone")
    if "config.json" in names:
        return "Keras .keras"
    return "PyTorch" if any(name.endswith("/data.pkl") for name in names) else "NumPy .npz"


def identify(path: Path) -> str:
    if path.stat().st_size > MOST_BYTES or not path.is_file():
        raise Refusal(f"not a file of at most {MOST_BYTES >> 30} GiB; save the decoder alone")
    with path.open("rb") as file:
        start = file.read(32)
    if start.startswith(b"PK"):
        return identify_zip(path)
    if start.startswith(b"\x89HDF"):
        return "Keras .h5"
    if start[4:9] == b"\0\0\0\0{":
        return "safetensors"
    if path.suffix.lower() == ".index":
        return "TensorFlow checkpoint"
    if start.startswith(b"\x80"):
        return "legacy PyTorch"
    if start.startswith(b"\x08"):
        return "ONNX"
    if start.startswith(b"version https://git-lfs"):
        raise Refusal("it is a Git LFS pointer, not the weights; run git lfs pull")
    raise Refusal("not a known weights file; octone convert --help lists the formats")


def read(path: Path) -> tuple[str, Source]:
    """The format's name, and what the file holds."""
    kind = "weights"
    try:
        path = locate(path)
        kind = identify(path)
        module, function = READERS[kind]
        return kind, getattr(importlib.import_module(module), function)(path)
    except (Refusal, ImportError, FileNotFoundError, PermissionError):
        raise
    except Exception as error:  # each library has its own ways to report a damaged file
        cause = f"{type(error).__name__}: {error}"[:160]
        raise Refusal(f"a damaged or unusual {kind} file ({cause}); save it again") from error
