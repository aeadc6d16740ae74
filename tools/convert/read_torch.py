"""PyTorch state dicts, zipped or from before 1.6, without PyTorch and without running code.

The unpickler can reach nothing but the passive records in this file."""

import io
import math
import pickle
import zipfile
from pathlib import Path
from typing import IO, Any, Callable, Iterator

import numpy as np

from network import MOST_BYTES, Array, Refusal
from read_arrays import decode_floats

FLOAT_STORAGES = {"Float": "F32", "Double": "F64", "Half": "F16", "BFloat16": "BF16"}
STORAGE_SIZES = {"Double": 8, "Long": 8, "Float": 4, "Int": 4, "Half": 2, "BFloat16": 2, "Short": 2}


class Ignored:
    """Stands in for what checkpoints keep beside their weights, such as the best loss."""

    def __init__(self, *_: object) -> None:
        pass

    def __setstate__(self, _: object) -> None:
        pass


class Tensor(Ignored):
    def __init__(self, storage: Any, offset: int, shape: Any, strides: Any, *_: object) -> None:
        self.kind, self.key = storage
        self.offset, self.shape, self.strides = offset, tuple(shape), tuple(strides)

    def array(self, storage: bytes) -> Array:
        values = decode_floats(storage, FLOAT_STORAGES[self.kind])
        if math.prod(self.shape) * values.itemsize > MOST_BYTES:
            raise ValueError("a tensor is too large")
        # Unlike as_strided, this constructor checks that the view stays inside its buffer.
        strides = [stride * values.itemsize for stride in self.strides]
        return np.ndarray(self.shape, values.dtype, values, self.offset * values.itemsize, strides)


class Table(dict[Any, Any]):
    def __setstate__(self, _: object) -> None:
        pass


STAND_INS: dict[str, Any] = {
    "collections.OrderedDict": Table,
    "torch._utils._rebuild_tensor_v2": Tensor,
    "torch._utils._rebuild_parameter": lambda tensor, *_: tensor,
    "_codecs.encode": Ignored,
    "argparse.Namespace": Ignored,
    "collections.Counter": Ignored,
    "numpy.core.multiarray.scalar": Ignored,
    "numpy._core.multiarray.scalar": Ignored,
    "numpy.dtype": Ignored,
    "pathlib.PosixPath": Ignored,
    "pathlib.WindowsPath": Ignored,
    "torch.Size": Ignored,
    "torch.device": Ignored,
}


class Unpickler(pickle.Unpickler):
    def __init__(self, file: IO[bytes]) -> None:
        super().__init__(file, encoding="latin1")
        self.storage_kinds: dict[str, str] = {}

    def find_class(self, module: str, name: str) -> Any:
        if module in ("torch", "torch.cuda") and name.endswith("Storage"):
            return name.removesuffix("Storage")
        if f"{module}.{name}" not in STAND_INS:
            raise Refusal(
                f"its pickle asks to run {module}.{name}, and no code is run from files; "
                "save model.state_dict(), or export to ONNX"
            )
        return STAND_INS[f"{module}.{name}"]

    def persistent_load(self, identity: Any) -> tuple[str, str]:
        if identity[0] != "storage":
            raise Refusal("it holds a whole module; save model.state_dict(), or export to ONNX")
        self.storage_kinds[identity[2]] = identity[1]
        return identity[1], identity[2]


def find_tensors(value: object, name: str, seen: set[int]) -> Iterator[tuple[str, Tensor]]:
    if isinstance(value, Tensor):
        yield name, value
    elif isinstance(value, (dict, list, tuple)) and id(value) not in seen:
        seen.add(id(value))
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from find_tensors(item, f"{name}.{key}" if name else str(key), seen)


def collect(root: object, storage: Callable[[str], bytes]) -> dict[str, Array]:
    return {
        name: tensor.array(storage(tensor.key))
        for name, tensor in find_tensors(root, "", set())
        if tensor.kind in FLOAT_STORAGES
    }


def read_zip(path: Path) -> dict[str, Array]:
    with zipfile.ZipFile(path) as archive:
        index = next(name for name in archive.namelist() if name.endswith("/data.pkl"))
        root = Unpickler(io.BytesIO(archive.read(index))).load()
        return collect(root, lambda key: archive.read(f"{index.removesuffix('.pkl')}/{key}"))


def read_legacy(path: Path) -> dict[str, Array]:
    """Pickles of a magic number, a version, the system, the object and the storages' keys."""
    file = io.BytesIO(path.read_bytes())
    if Unpickler(file).load() != 0x1950A86A20F9469CFC6C:
        raise Refusal("it is a pickle, but not PyTorch's; save the weights with numpy.savez")
    Unpickler(file).load(), Unpickler(file).load()
    unpickler = Unpickler(file)
    root = unpickler.load()
    storages = {}
    for key in Unpickler(file).load():
        count = int.from_bytes(file.read(8), "little")
        storages[key] = file.read(count * STORAGE_SIZES.get(unpickler.storage_kinds[key], 1))
    return collect(root, storages.__getitem__)
