"""The shared library: what its symbol table shows, and the manual's example against `render`."""

import re
import subprocess

import numpy as np
from common import BUILD, ROOT, note, render

LIBRARY = BUILD / "liboctone.so"


def tool(*command: object) -> str:
    return subprocess.check_output([str(word) for word in command], text=True)


def dynamic_symbols(kind: str) -> set[str]:
    return {line.split("@")[0] for line in tool("nm", "-Dj", kind, LIBRARY).split()}


def test_it_exports_its_header_and_nothing_else() -> None:
    header = (ROOT / "src/library/octone.h").read_text()
    assert dynamic_symbols("--defined-only") == set(re.findall(r"\b(octone_\w+)\(", header))


def test_it_cannot_exit_print_or_change_the_process() -> None:
    forbidden = "exit _exit stderr stdout printf puts setlocale signal sigaction chdir readlink"
    assert not dynamic_symbols("--undefined-only") & {*forbidden.split(), "pthread_create"}
    assert "TEXTREL" not in tool("readelf", "-d", LIBRARY)


def test_its_instances_share_only_kernels_and_models() -> None:
    """All that may be written is the choice of kernels for the processor, which is made once and
    always the same, the list of shared models, and what the compiler's own start-up code keeps."""
    rows = [line.split() for line in tool("objdump", "-t", LIBRARY).splitlines()]
    writable = {
        row[-1].split(".")[0] for row in rows if {".data", ".bss"} & set(row) and "O" in row
    }
    compilers = {"completed", "__dso_handle", "__TMC_END__", "__cpu_model", "__cpu_features2"}
    assert writable - compilers == {"chosen", "shared_models"}


def test_the_manuals_example_sounds_as_render_does() -> None:
    (source,) = re.findall(r"```c\n(.*?)```", (ROOT / "docs/library.md").read_text(), re.DOTALL)
    with open("example.c", "w") as file:
        file.write(source)
    flags = ["-Wall", "-Werror", f"-I{ROOT}/src/library", f"-L{BUILD}", f"-Wl,-rpath,{BUILD}"]
    tool("cc", "example.c", *flags, "-loctone", "-o", "example")
    samples = np.frombuffer(subprocess.check_output(["./example", ROOT]), np.float32)
    rendered = render(note(0, 2, 60), "--preset", "strings", reverb=0.5)[:48000, 0]
    assert np.abs(rendered).max() > 0.01
    assert np.abs(samples - rendered).max() <= 2**-23
