"""The check of `make lint` on the direction of includes, against small made-up trees."""

import subprocess
import sys
from pathlib import Path

import pytest

from common import ROOT

TREES = [
    ({"dsp/a.c": "base/b.h", "base/b.c": "base/b_internal.h", "base/b_internal.h": "base/b.h"}, ""),
    ({"engine/a.c": "follow/b.h"}, "includes follow/b.h"),
    ({"base/a.c": "base/b.h", "base/b.c": "base/c.h", "base/c.c": "base/a.h"}, "circle"),
    ({"misc/a.c": "base/b.h"}, "no place"),
]


@pytest.mark.parametrize("files, fault", TREES)
def test_only_includes_that_point_up_pass(
    tmp_path: Path, files: dict[str, str], fault: str
) -> None:
    for name, included in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(f'#include "{included}"\n')
    command = [sys.executable, ROOT / "tools/check_includes.py", tmp_path]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == bool(fault)
    assert fault in result.stderr
