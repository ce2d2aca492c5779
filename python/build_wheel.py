"""The build backend for pip. It needs no other package, so it works on a host that is offline."""

from __future__ import annotations

import base64
import hashlib
import io
import re
import tarfile
import zipfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
MODULE = ("coopsync/__init__.py", "coopsync/py.typed")


def read_version() -> str:
    """From the project's build file, or a source archive's metadata; 0 in a copy of this folder."""
    for path in (HERE / "PKG-INFO", HERE.parent / "meson.build"):
        text = path.read_text(encoding="utf-8") if path.exists() else ""
        if found := re.search(r"^ *[Vv]ersion: '?([0-9.]+)", text, re.MULTILINE):
            return found[1]
    return "0"


NAME = f"coopsync-{read_version()}"
METADATA = f"""Metadata-Version: 2.1
Name: coopsync
Version: {read_version()}
Summary: The network time that coopsyncd estimates, through libcoopsync
Requires-Python: >=3.9
""".encode()
WHEEL = b"Wheel-Version: 1.0\nGenerator: coopsync\nRoot-Is-Purelib: true\nTag: py3-none-any\n"


def write_wheel(folder: str, files: dict[str, bytes]) -> str:
    info = f"{NAME}.dist-info"
    files = {**files, f"{info}/METADATA": METADATA, f"{info}/WHEEL": WHEEL}
    record = ""
    for name, content in files.items():
        digest = base64.urlsafe_b64encode(hashlib.sha256(content).digest()).decode().rstrip("=")
        record += f"{name},sha256={digest},{len(content)}\n"
    files[f"{info}/RECORD"] = f"{record}{info}/RECORD,,\n".encode()

    path = Path(folder, f"{NAME}-py3-none-any.whl")
    with zipfile.ZipFile(path, "w") as wheel:
        for name, content in files.items():
            wheel.writestr(zipfile.ZipInfo(name), content)
    return path.name


def build_wheel(folder: str, *_: object, **__: object) -> str:
    return write_wheel(folder, {name: (HERE / name).read_bytes() for name in MODULE})


def build_editable(folder: str, *_: object, **__: object) -> str:
    return write_wheel(folder, {"coopsync.pth": bytes(HERE) + b"\n"})


def build_sdist(folder: str, *_: object, **__: object) -> str:
    path = Path(folder, f"{NAME}.tar.gz")
    with tarfile.open(path, "w:gz") as archive:
        for name in (*MODULE, "build_wheel.py", "pyproject.toml"):
            archive.add(HERE / name, f"{NAME}/{name}")
        entry = tarfile.TarInfo(f"{NAME}/PKG-INFO")
        entry.size = len(METADATA)
        archive.addfile(entry, io.BytesIO(METADATA))
    return path.name
