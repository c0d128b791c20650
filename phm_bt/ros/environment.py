"""Makes ROS usable in this process. With the `ros` extra, it builds our interfaces once."""

from __future__ import annotations

import ctypes
import fcntl
import hashlib
import importlib.util
import os
import random
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path
from typing import IO

from phm_bt import shipped
from phm_bt.errors import PhmError

_BUILD_TIMEOUT_S = 1200.0
# Higher domains use ports in Linux's ephemeral range, and people pick the low ones.
_DOMAINS = range(30, 102)

# The wheels' CMake exports name include folders on the machine that built them.
_MEND_EXPORTS = """
function(mend_exports)
  get_directory_property(targets IMPORTED_TARGETS)
  foreach(target ${targets})
    get_target_property(folders ${target} INTERFACE_INCLUDE_DIRECTORIES)
    if(folders MATCHES "/opt/python/")
      list(FILTER folders EXCLUDE REGEX "^/opt/python/")
      set_target_properties(${target} PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "${folders}")
    endif()
  endforeach()
endfunction()
cmake_language(DEFER CALL mend_exports)
"""

_held: list[IO[bytes]] = []


def enter_ros(*, isolated: bool = False) -> None:
    """Makes rclpy and our interfaces importable. `isolated` keeps ROS on a loopback domain."""
    if importlib.util.find_spec("rclpy") is None:
        raise PhmError(
            "rclpy is not installed. Source a ROS 2 install or, on x86-64 Linux, install phm_bt "
            "with its ros extra: pip install '.[ros]'"
        )
    if isolated:
        os.environ.pop("ROS_STATIC_PEERS", None)
        os.environ.pop("ROS_DISCOVERY_SERVER", None)
        os.environ.update(ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST", ROS_DOMAIN_ID=_free_domain())
    if importlib.util.find_spec("phm_bt_interfaces") is None:
        prefix = _built_interfaces()
        # Loaded by path now, they are found by name later, with no change to the library path.
        for library in sorted(prefix.glob("lib/libphm_bt_interfaces__*typesupport*.so")):
            ctypes.CDLL(str(library))
        sys.path += [str(each.parent) for each in prefix.glob("**/*-packages/phm_bt_interfaces")]


def _free_domain() -> str:
    """Claims a ROS domain that no other run of ours is using, until the process ends."""
    for domain in random.SystemRandom().sample(_DOMAINS, len(_DOMAINS)):
        if str(domain) != os.environ.get("ROS_DOMAIN_ID"):
            claim = (_cache() / f"domain-{domain}.lock").open("wb")
            try:
                fcntl.flock(claim, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                claim.close()
            else:
                _held.append(claim)
                return str(domain)
    raise PhmError("every ROS domain that phm_bt uses for its demos is taken")


def _cache() -> Path:
    folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "phm_bt")
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def _built_interfaces() -> Path:
    import numpy

    source = shipped.data_dir("interfaces")
    digest = hashlib.sha256(f"{sys.version} {numpy.__version__} {_ros_prefixes()}".encode())
    for file in sorted(path for path in source.rglob("*.*") if path.is_file()):
        digest.update(file.name.encode() + file.read_bytes())
    prefix = _cache() / f"interfaces-{digest.hexdigest()[:16]}"
    if not prefix.is_dir():
        # Processes that start together share one build. The holder's own steps have deadlines.
        with (_cache() / f"{prefix.name}.lock").open("wb") as claim:
            fcntl.flock(claim, fcntl.LOCK_EX)
            if not prefix.is_dir():
                with tempfile.TemporaryDirectory(dir=_cache()) as scratch:
                    _build(source, Path(scratch)).rename(prefix)
    return prefix


def _ros_prefixes() -> str:
    return os.environ.get("AMENT_PREFIX_PATH") or sys.prefix


def _build(source: Path, scratch: Path) -> Path:
    path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ.get("PATH", "")])
    for tool in ("cmake", "make", "c++"):
        if shutil.which(tool, path=path) is None:
            raise PhmError(f"building phm_bt_interfaces needs {tool}, which is not installed")
    print("Building phm_bt_interfaces, once. It takes a minute or two.", file=sys.stderr)
    (scratch / "mend.cmake").write_text(_MEND_EXPORTS)
    build, prefix, ros = str(scratch / "build"), scratch / "install", _ros_prefixes()
    settings = {
        "CMAKE_INSTALL_PREFIX": prefix,
        "CMAKE_INSTALL_RPATH": "$ORIGIN;$ORIGIN/../../..",
        "CMAKE_PROJECT_INCLUDE": scratch / "mend.cmake",
        "Python3_EXECUTABLE": sys.executable,
        "BUILD_TESTING": "OFF",
    }
    for arguments in (
        ["-S", str(source), "-B", build, *(f"-D{key}={value}" for key, value in settings.items())],
        ["--build", build, "--target", "install", "--parallel", str(min(os.cpu_count() or 1, 8))],
    ):
        try:
            done = subprocess.run(
                ["cmake", *arguments],
                env={
                    **os.environ,
                    "PATH": path,
                    "AMENT_PREFIX_PATH": ros,
                    "CMAKE_PREFIX_PATH": ros,
                },
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                text=True,
                timeout=_BUILD_TIMEOUT_S,
            )
        except subprocess.TimeoutExpired:
            raise PhmError(f"phm_bt_interfaces was not built in {_BUILD_TIMEOUT_S:g} s") from None
        if done.returncode:
            raise PhmError(f"phm_bt_interfaces could not be built:\n{done.stdout[-3000:]}")
    return prefix
