import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from helpers import ROOT

CALLER = """
from simstudy.numerics.compile import kernel
from simstudy.numerics.helper import helper

@kernel
def caller():
    return helper()
"""
CALL = "from simstudy.numerics.caller import caller; print(caller())"
HELPER = "from simstudy.numerics.compile import kernel\n@kernel\ndef helper():\n    return {}\n"


def call(folder, code=CALL, **environment):
    done = subprocess.run(
        [sys.executable, "-B", "-c", code],
        cwd=folder,
        env=os.environ | environment,
        capture_output=True,
        text=True,
        check=True,
        timeout=200,
    )
    return done.stdout.strip(), done.stderr


def copy_package(folder):
    package = folder / "simstudy"
    shutil.copytree(ROOT / "simstudy", package, ignore=shutil.ignore_patterns("__pycache__"))
    (package / "numerics/caller.py").write_text(CALLER)
    (package / "numerics/helper.py").write_text(HELPER.format(1))
    return package


@pytest.mark.slow
def test_cache_is_used_until_a_helper_in_another_file_changes(tmp_path):
    package, cache = copy_package(tmp_path), {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    value, said = call(tmp_path, **cache)
    assert (value, said.count("Compiling")) == ("1", 1)
    assert call(tmp_path, **cache) == ("1", "")
    (package / "numerics/helper.py").write_text(HELPER.format(2))
    assert call(tmp_path, **cache)[0] == "2"


def test_works_where_no_folder_is_writable(tmp_path):
    blocked = copy_package(tmp_path) / "__pycache__"
    blocked.write_text("a file, so that not even root can make a folder under it")
    places = dict.fromkeys(["NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "HOME"], str(blocked))
    value, said = call(tmp_path, **places)
    assert value == "1"
    assert "No cache folder is writable" in said


TWO_SIGNATURES = """
import sys, numpy as np
from simstudy.numerics.compile import kernel

@kernel
def doubled(values):
    return np.concatenate((values, values))
"""


def kernel_package(folder):
    (copy_package(folder) / "numerics/twice.py").write_text(TWO_SIGNATURES)
    return {"NUMBA_CACHE_DIR": str(folder / "cache")}


def flipped(content):
    return content[:-2000] + bytes(byte ^ 0xFF for byte in content[-2000:-200]) + content[-200:]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("pattern", "damage"),
    [
        ("*.nbi", lambda _: b""),
        ("*.nbc", lambda content: content[:999]),
        ("*.nbc", flipped),
        ("*.nb?", lambda content: bytes(len(content))),
    ],
)
def test_a_damaged_cache_heals(pattern, damage, tmp_path):
    copy_package(tmp_path)
    cache = {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    call(tmp_path, **cache)
    files = list((tmp_path / "cache").rglob(pattern))
    for file in files:
        file.write_bytes(damage(file.read_bytes()))
    value, said = call(tmp_path, **cache)
    assert (value, said.count("Compiling"), len(files) > 1) == ("1", 1, True)
    assert call(tmp_path, **cache) == ("1", "")


@pytest.mark.slow
def test_a_full_quota_only_costs_time(tmp_path):
    copy_package(tmp_path)
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))\n"
    cache = {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    value, said = call(tmp_path, limit + CALL, **cache)
    assert (value, said.count("could not be saved")) == ("1", 1)
    assert call(tmp_path, **cache)[0] == "1"


RACING = """
import os, pathlib, time, numpy as np
from numba.core.caching import IndexDataCacheFile as File
from simstudy.numerics.twice import doubled

def after(name, method):
    def waiting(*arguments):
        pathlib.Path(f"{name}-{me}").touch()
        while not pathlib.Path(f"{name}-{1 - me}").exists():
            time.sleep(0.01)
        time.sleep(0.3 * (me == (name == "index")))
        method(*arguments)
    return waiting

me = int(os.environ["ME"])
File._save_index, File._save_data = after("index", File._save_index), after("data", File._save_data)
doubled(np.ones(3, os.environ["TYPE"]))
"""


@pytest.mark.slow
@pytest.mark.parametrize("other", [{"TYPE": "i1"}, {"NUMBA_CPU_NAME": "generic"}])
def test_two_first_runs_keep_their_code_apart(other, tmp_path):
    """Both read the index before either writes. One then writes the index last, and the other the code."""
    cache = kernel_package(tmp_path)
    settings = [cache | {"TYPE": "f8", "ME": "0"}, cache | {"TYPE": "f8", "ME": "1"} | other]
    with ThreadPoolExecutor() as pool:
        list(pool.map(lambda own: call(tmp_path, RACING, **own), settings))
    code = "import os, numpy as np; from simstudy.numerics.twice import doubled\n"
    code += "print(doubled(np.ones(3, os.environ['TYPE'])).sum() == 6)"
    assert [call(tmp_path, code, **own) for own in settings] == [("True", "")] * 2
