"""Prints the folder in which `meson install` should put the module, given the prefix."""

from __future__ import annotations

import site
import sys
import sysconfig
from pathlib import Path


def find_folder(prefix: Path) -> Path:
    searched = [Path(name) for name in (*site.getsitepackages(), site.getusersitepackages())]
    # Fedora searches lib64 too, but keeps that for compiled modules.
    for library in ("lib", "lib64"):
        for folder in searched:
            if prefix / library in folder.parents:
                return folder
    # What is installed for the whole host must be found. Arch's Python ignores /usr/local.
    if prefix in (Path("/usr"), Path("/usr/local")):
        return Path(sysconfig.get_path("purelib"))
    return prefix / "lib" / f"python{sysconfig.get_python_version()}" / "site-packages"


if __name__ == "__main__":
    print(find_folder(Path(sys.argv[1])))
