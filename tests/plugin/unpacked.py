"""Runs the hosts that unpack-hosts has left in the build folder."""

import os
import subprocess

from common import BUILD

HOSTS = BUILD / "hosts"
ARDOUR = HOSTS / "usr/lib/ardour7"


class Crash(AssertionError):
    """A signal has ended the program."""


def run(*command, variables=None, **options):
    """Returns all that a command prints, and checks that it succeeds."""
    result = subprocess.run(
        list(map(str, command)),
        env={**os.environ, **(variables or {})},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        timeout=300,
        **options,
    )
    if result.returncode < 0:
        raise Crash(result.stdout)
    assert result.returncode == 0, result.stdout
    return result.stdout


def run_host(name, *arguments, **options):
    (program,) = HOSTS.glob(f"usr/lib/**/{name}")
    libraries = [ARDOUR, *HOSTS.glob("*/lib/*-linux-*"), *HOSTS.glob("lib/*")]
    variables = {
        "LD_LIBRARY_PATH": ":".join(map(str, libraries)),
        "ARDOUR_DATA_PATH": str(HOSTS / "usr/share/ardour7"),
        "ARDOUR_CONFIG_PATH": str(HOSTS / "etc/ardour7"),
        "ARDOUR_DLL_PATH": str(ARDOUR),
    }
    return run(program, *arguments, variables=variables, **options)
