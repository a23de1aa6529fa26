"""Hosts made of namespaces, whose daemons nothing outside can reach. They need root."""

import contextlib
import os
import subprocess


class Host(contextlib.ExitStack):
    """A network, a name and mounts of its own, and the processes that were started there."""

    def __init__(self, name, **environment):
        super().__init__()
        self.name, self.environment = name, os.environ | environment
        script = f"hostname {name} && ip link set lo up && echo ready && exec cat"
        command = ["unshare", "--net", "--uts", "--mount", "--ipc", "sh", "-c", script]
        holder = self.enter_context(subprocess.Popen(command, stdin=-1, stdout=-1))
        assert holder.stdout.readline() == b"ready\n", "namespaces need root and iproute2"
        self.pid = holder.pid
        self.entry = ["nsenter", f"--target={self.pid}", "--net", "--uts", "--mount", "--ipc"]

    def command(self, words, cwd="/"):
        return [*self.entry, "env", f"--chdir={cwd}", *map(str, words)]

    def run(self, *words, cwd="/", status=0, **options):
        done = subprocess.run(
            self.command(words, cwd),
            env=self.environment,
            capture_output=True,
            text=True,
            timeout=200,
            **options,
        )
        assert status in (None, done.returncode), done.stdout + done.stderr
        return done

    def start(self, *words):
        process = self.enter_context(subprocess.Popen(self.command(words), env=self.environment))
        self.callback(process.terminate)
