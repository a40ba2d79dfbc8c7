"""The kernel's cache, tried on a copy of its adapter with a tiny kernel."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from mecfed.game.provisioning import kernel

CALLER = """
from tiny.callee import answer
from tiny.jit import compiled

@compiled
def outer():
    return answer()

@compiled
def other():
    return 0

print(outer() + other(), len(outer.stats.cache_hits) + len(other.stats.cache_hits))
"""
# Permissions do not bind root, so the folder is made read-only where numba tries it.
READ_ONLY = """
import tempfile
def refuse(*args, **kwargs): raise OSError(30, "Read-only file system")
tempfile.TemporaryFile = refuse
"""


def test_the_cache_follows_the_whole_source_mends_damage_and_may_be_read_only(tmp_path):
    folder = tmp_path / "tiny"
    folder.mkdir()
    for name in "jit.py", "machine_code.py":
        shutil.copy(Path(kernel.__file__).with_name(name), folder)
    jit = folder / "jit.py"
    jit.write_text(jit.read_text().replace(kernel.__name__, "tiny"))
    (folder / "caller.py").write_text(CALLER)

    def run(answer, before=""):
        callee = f"from tiny.jit import inner\n@inner\ndef answer():\n    return {answer}\n"
        (folder / "callee.py").write_text(callee)
        env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        command = [sys.executable, "-B", "-W", "error", "-c", f"{before}\nimport tiny.caller"]
        return subprocess.check_output(command, cwd=tmp_path, env=env, text=True).split()

    assert run(1) == ["1", "0"]
    assert run(2) == ["2", "0"]
    # As after a power cut: an empty index, and half of some machine code.
    for pattern, share in ("*outer*.nbi", 0), ("*other*.nbc", 0.5):
        (file,) = (tmp_path / "cache").rglob(pattern)
        os.truncate(file, int(file.stat().st_size * share))
    assert run(2) == ["2", "0"]
    assert run(2, READ_ONLY) == ["2", "2"]
