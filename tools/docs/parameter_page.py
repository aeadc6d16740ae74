"""Prints docs/parameters.md from the program's own table: usage: parameter_page.py OCTONE"""

import itertools
import json
import subprocess
import sys
from operator import itemgetter
from typing import Any

Parameter = dict[str, Any]

INTRODUCTION = """# Parameters

<!-- Made by `make parameter-page` from src/engine/params.def. Edit that, not this. -->

Set a parameter with `--set NAME=VALUE`, in a [preset](presets.md), from a [controller](midi.md), in
the [panel](panel.md) or over [OSC](osc.md). [Shaping the sound](sound.md) and
[Following a microphone](microphone.md) explain how they work together, and `octone params` prints
this list.

Those marked * are *setup* parameters. They describe your equipment or how you play, so changing the
preset leaves them alone. The id is for [programs that embed Octone](library.md), and never
changes."""

ROUTES = """
## Modulation routes

`SOURCE_to_TARGET` sets how far a source moves a target, as in `lfo1_to_pitch`. Each is 0 by
default{exceptions}. The cells give the ids.
"""


def value_text(parameter: Parameter, value: float) -> str:
    return f"`{parameter['choices'][int(value)]}`" if "choices" in parameter else f"{value:g}"


def range_text(parameter: Parameter) -> str:
    if "choices" in parameter:
        return ", ".join(f"`{choice}`" for choice in parameter["choices"])
    return f"{parameter['min']:g} to {parameter['max']:g} {parameter['unit']}".strip()


def table(heading: list[str], rows: list[list[str]]) -> str:
    lines = [heading, ["---"] * len(heading), *rows]
    return "\n".join("| " + " | ".join(line) + " |" for line in lines)


def group_table(parameters: list[Parameter]) -> str:
    rows = [
        [
            f"`{parameter['name']}`" + " *" * parameter["setup"],
            range_text(parameter),
            value_text(parameter, parameter["default"]),
            parameter["help"],
            str(parameter["id"]),
        ]
        for parameter in parameters
    ]
    return table(["Name", "Range", "Default", "Meaning", "Id"], rows)


def route_section(routes: list[Parameter]) -> str:
    by_target: dict[str, dict[str, Parameter]] = {}
    for route in routes:
        source, target = route["name"].split("_to_")
        by_target.setdefault(target, {})[source] = route
    sources = list(next(iter(by_target.values())))
    rows = [
        [f"`{target}`", range_text(row[sources[0]]), *(str(row[name]["id"]) for name in sources)]
        for target, row in by_target.items()
    ]
    exceptions = "".join(
        f", but `{route['name']}` is {route['default']:g}" for route in routes if route["default"]
    )
    heading = ["Target", "Range", *(f"`{source}`" for source in sources)]
    return ROUTES.format(exceptions=exceptions) + "\n" + table(heading, rows)


def main() -> None:
    parameters = json.loads(subprocess.check_output([sys.argv[1], "params", "--json"]))
    routes = [parameter for parameter in parameters if "_to_" in parameter["name"]]
    others = [parameter for parameter in parameters if parameter not in routes]
    print(INTRODUCTION)
    for group, members in itertools.groupby(others, itemgetter("group")):
        print(f"\n## {group}\n\n{group_table(list(members))}")
    print(route_section(routes))


if __name__ == "__main__":
    main()
