import os
import shutil
import subprocess
import sys

from helpers import ROOT

CALLER = """
from simstudy.numerics.compile import kernel
from simstudy.numerics.helper import helper

@kernel
def caller():
    return helper()
"""
HELPER = "from simstudy.numerics.compile import kernel\n@kernel\ndef helper():\n    return {}\n"


def call(folder, **environment):
    code = "from simstudy.numerics.caller import caller; print(caller())"
    done = subprocess.run(
        [sys.executable, "-B", "-c", code],
        cwd=folder,
        env=os.environ | environment,
        capture_output=True,
        text=True,
        check=True,
    )
    return done.stdout.strip(), done.stderr


def copy_package(folder):
    package = folder / "simstudy"
    shutil.copytree(ROOT / "simstudy", package, ignore=shutil.ignore_patterns("__pycache__"))
    (package / "numerics/caller.py").write_text(CALLER)
    (package / "numerics/helper.py").write_text(HELPER.format(1))
    return package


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
