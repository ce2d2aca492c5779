#!/usr/bin/env python3
"""Usage: tools/check_rooms.py BUILD_FOLDER

Checks that the files under src/ include and call only the rooms that tools/rooms allows them, that
none depends on itself by way of others, and that no program has two symbols of one name. A source
and its header count as one file. Calls are read from the objects in BUILD_FOLDER, which must be up
to date. Run it from the root of the tree.
"""

from __future__ import annotations

import graphlib
import json
import re
import subprocess
import sys
from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations
from pathlib import Path
from typing import NamedTuple

SOURCES = Path("src")
TABLE = Path("tools/rooms")
INCLUDE = re.compile(r'^\s*#\s*include\s*"([^"]+)"', re.MULTILINE)


class Use(NamedTuple):
    """Files are named by their path under src/, without the ending."""

    user: str
    used: str
    how: str


class Symbols(NamedTuple):
    definers: dict[str, set[str]]
    needs: set[tuple[str, str]]  # a file, and a symbol that it does not define


def read_rooms() -> dict[str, set[str]]:
    """Each room, with all the rooms that it may use."""
    rooms: dict[str, set[str]] = {}
    for line in TABLE.read_text().splitlines():
        room, _, beneath = line.partition("#")[0].partition(":")
        if not room:
            continue
        allowed = {room}
        for other in beneath.split():
            if other not in rooms:
                sys.exit(f"{TABLE}: {other} must stand above {room}")
            allowed |= rooms[other]
        rooms[room] = allowed
    return rooms


def name_of(path: Path) -> str:
    return str(path.resolve().relative_to(SOURCES.resolve()).with_suffix(""))


def room_of(name: str, rooms: dict[str, set[str]]) -> str:
    is_own_room = name in rooms and not (SOURCES / name).is_dir()
    return name if is_own_room else str(Path(name).parent)


def is_allowed(user: str, used: str, rooms: dict[str, set[str]]) -> bool:
    return room_of(used, rooms) in rooms[room_of(user, rooms)]


def includes(files: list[Path]) -> Iterator[Use]:
    for path in files:
        for header in INCLUDE.findall(path.read_text()):
            for found in (path.parent / header, SOURCES / header):
                if found.exists():
                    yield Use(name_of(path), name_of(found), f"includes {header}")


def objects(build: Path) -> Iterator[tuple[str, Path]]:
    for command in json.loads((build / "compile_commands.json").read_text()):
        source = (build / command["file"]).resolve()
        if SOURCES.resolve() in source.parents and command["output"].startswith(f"{SOURCES}/"):
            yield name_of(source), build / command["output"]


def read_symbols(build: Path) -> Symbols:
    symbols = Symbols(defaultdict(set), set())
    for name, path in objects(build):
        listing = subprocess.check_output(["nm", "--portability", "--extern-only", path], text=True)
        for symbol, kind, *_ in map(str.split, listing.splitlines()):
            if kind == "U":
                symbols.needs.add((name, symbol))
            else:
                symbols.definers[symbol].add(name)
    return symbols


def calls(symbols: Symbols, rooms: dict[str, set[str]]) -> Iterator[Use]:
    for name, symbol in sorted(symbols.needs):
        definers = symbols.definers.get(symbol, set())
        # Two programs may each have a function of one name.
        allowed = {other for other in definers if is_allowed(name, other, rooms)}
        for other in sorted(allowed or definers):
            yield Use(name, other, f"calls {symbol} in {other}")


def clashes(symbols: Symbols, rooms: dict[str, set[str]]) -> Iterator[str]:
    """From static libraries, the linker silently takes the first of two functions of one name."""
    for symbol, definers in sorted(symbols.definers.items()):
        for a, b in combinations(sorted(definers), 2):
            pair = {room_of(a, rooms), room_of(b, rooms)}
            if symbol != "main" and any(pair <= allowed for allowed in rooms.values()):
                yield f"{a} and {b} both define {symbol}"


def circles(uses: list[Use]) -> Iterator[str]:
    graph: dict[str, dict[str, str]] = defaultdict(dict)
    for use in uses:
        if use.user != use.used:
            graph[use.user].setdefault(use.used, use.how)
    while True:
        try:
            graphlib.TopologicalSorter(graph).prepare()
            return
        except graphlib.CycleError as error:
            circle = error.args[1][::-1]
            steps = [f"{a} {graph[a][b]}" for a, b in zip(circle, circle[1:])]
            del graph[circle[0]][circle[1]]
            yield "a circle: " + "; ".join(steps)


def faults(build: Path) -> list[str]:
    rooms = read_rooms()
    files = sorted(SOURCES.rglob("*.[ch]"))
    unlisted = {room_of(name_of(path), rooms) for path in files} - rooms.keys()
    if unlisted:
        return [f"{TABLE} has no line for {room}" for room in sorted(unlisted)]
    symbols = read_symbols(build)
    uses = [*includes(files), *calls(symbols, rooms)]
    against = [
        f"{use.user} {use.how}, but {room_of(use.user, rooms)} may not use that room"
        for use in uses
        if not is_allowed(use.user, use.used, rooms)
    ]
    return [*against, *circles(uses), *clashes(symbols, rooms)]


def main() -> int:
    if len(sys.argv) != 2 or sys.argv[1].startswith("-"):
        print(__doc__, end="", file=sys.stderr)
        return 2
    found = faults(Path(sys.argv[1]))
    for fault in found:
        print(fault)
    return 1 if found else 0


if __name__ == "__main__":
    sys.exit(main())
