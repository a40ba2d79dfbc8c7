import subprocess
import sys
from pathlib import Path


def test_a_forked_child_solves_whatever_its_parents_threads_were_doing():
    program = Path(__file__).with_name("forking.py")
    assert subprocess.check_output([sys.executable, program], text=True) == "the same\n"
