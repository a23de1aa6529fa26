"""Thirty kills under this environment's own launcher."""

import os
import subprocess

from kills import kill_again_and_again
from support import BIN

from skerry.launch.mpi.mpiexec import DEFAULTS


def test_thirty_kills(tmp_path, monkeypatch):
    def start(arguments, variables):
        command = [BIN / "mpiexec", "-n", "3", BIN / "skerry", *arguments]
        return subprocess.Popen(
            command, cwd=tmp_path, env=DEFAULTS | os.environ | variables, stdout=subprocess.DEVNULL
        )

    kill_again_and_again(tmp_path, start, 30, monkeypatch)
