"""Two hosts joined by a cable, and a host on which little can be written."""

import json

import pytest
from hosts import Host
from support import BIN, ROOT, all_exports, until, write_toml

from skerry.launch import run
from skerry.results import load

EXPERIMENT = {
    "seed": 3,
    "runs": 3,
    "problem": {"name": "onemax", "n": 500},
    "islands": {"count": 6, "topology": "ring", "interval": 9},
}


@pytest.fixture
def folder(tmp_path):
    write_toml(tmp_path / "e.toml", EXPERIMENT)
    return tmp_path


def packets(host):
    (link,) = json.loads(host.run("ip", "-json", "-stats", "link", "show", "cable").stdout)
    return link["stats64"]["rx"]["packets"]


def test_one_job_across_two_hosts(folder):
    expected = run(EXPERIMENT, quiet=True)
    # UCX would notice that the hosts share a kernel, and take a short cut through memory.
    network = {"UCX_TLS": "tcp,self", "UCX_NET_DEVICES": "cable"}
    with Host("192.0.2.1", **network) as first, Host("192.0.2.2") as second:
        first.run("ip", "link", "add", "cable", "type", "veth", "peer", "cable", "netns", second.pid)
        for host in (first, second):
            host.run("ip", "address", "add", f"{host.name}/24", "dev", "cable")
            host.run("ip", "link", "set", "cable", "up")
            host.run("mount", "-t", "sysfs", "none", "/sys")  # Where UCX looks for the cable.
        until(lambda: all("state UP" in host.run("ip", "link").stdout for host in (first, second)))
        remote = folder / "rsh"
        remote.write_text(f'#!/bin/sh\nshift\nexec {" ".join(second.entry)} sh -c "$*"\n')
        remote.chmod(0o755)
        mpiexec = [BIN / "mpiexec", "-launcher", "rsh", "-launcher-exec", remote, "-n", 4]
        skerry = [*mpiexec, "-hosts", f"{first.name}:2,{second.name}:2", BIN / "skerry"]
        assert f"{first.name} (2), {second.name} (2)" in first.run(*skerry, "doctor").stdout
        before = packets(second)
        first.run(*skerry, "run", "e.toml", "-o", "out.h5", "--ranks-per-run=4", cwd=folder)
        assert packets(second) - before > expected.runs["generations"].sum() // 9
    assert all_exports(load(folder / "out.h5")) == all_exports(expected)


def test_a_read_only_home_and_installation(folder):
    home, scratch = folder / "home", folder / "scratch"
    home.mkdir()
    scratch.mkdir()
    with Host("localhost", HOME=str(home), TMPDIR=str(scratch), SKERRY_CACHE="", XDG_CACHE_HOME="") as host:
        for path in (home, ROOT, BIN.parent):
            host.run("mount", "--bind", "--read-only", path, path)
            assert "Read-only" in host.run("env", "LC_ALL=C", "touch", path, status=1).stderr
        host.run(BIN / "skerry", "run", "e.toml", "-o", "out.h5", "-n", 2, cwd=folder)
    assert list(scratch.glob("skerry-0/Archipelago.work-*"))
    assert all_exports(load(folder / "out.h5")) == all_exports(run(EXPERIMENT, quiet=True))
