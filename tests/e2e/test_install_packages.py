"""tools/install-packages, against stand-ins for the package tools."""

import os
import subprocess
from pathlib import Path

import pytest
from common import ROOT


def install(wanted, user):
    """Returns what the script printed and the commands that it ran."""
    stand_ins = {
        "dpkg-query": "printf 'installed gcc\\nconfig-files gone\\ninstalled jackd1\\n'",
        "id": f"echo {user}",
        "sudo": 'echo sudo >>calls; exec "$@"',
        "apt-get": 'echo "apt-get $*" >>calls',
    }
    for name, script in stand_ins.items():
        Path(name).write_text(f"#!/bin/sh\n{script}\n")
        Path(name).chmod(0o755)
    Path("calls").touch()
    Path("list").write_text("\n".join(wanted) + "\n")
    environment = os.environ | {"PATH": f"{Path.cwd()}:{os.environ['PATH']}"}
    said = subprocess.check_output(
        [ROOT / "tools/install-packages", "list"], env=environment, text=True
    )
    return said, Path("calls").read_text().splitlines()


def test_nothing_happens_when_all_is_there():
    assert install(["gcc", "jackd2|jackd1"], 1000) == ("", [])


@pytest.mark.parametrize("user", [0, 1000])
def test_missing_packages_are_named_and_installed(user):
    said, calls = install(["gcc", "gone", "new|other"], user)
    assert "gone new" in said
    assert calls[-1].startswith("apt-get install") and calls[-1].endswith(" gone new")
    assert ("sudo" in calls) == (user != 0)
