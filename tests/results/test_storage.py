"""Result files: what they can hold, and that moving rows between them changes none."""

import contextlib
import itertools
import os
import resource
import subprocess
import sys
from dataclasses import replace
from unittest import mock

import h5py
import numpy as np
import pytest
from support import all_exports

from skerry.inputs.errors import InputError
from skerry.launch import run
from skerry.results import catalogue, load, merge, parts
from skerry.results.batches import Batch, Span
from skerry.results.hdf5 import chunks
from skerry.results.hdf5.files import parts_folder
from skerry.results.layout import COLUMNS, DTYPES
from skerry.results.writing import writer
from skerry.results.writing.writer import ShardWriter, extend_result, merge_shards, write_file, write_result

ONEMAX = {"seed": 1, "runs": 2, "problem": {"name": "onemax", "n": 20}}
SOLUTION_BYTES = 3


@pytest.fixture(scope="module")
def header():
    return run(ONEMAX, quiet=True).header


@pytest.fixture
def out(tmp_path):
    (tmp_path / "out.h5.parts").mkdir()
    return tmp_path / "out.h5"


def sweep(header, count, runs):
    one = header.configurations[0]
    return replace(header, configurations=[replace(one, runs=runs, labels={"k": k}) for k in range(count)])


def made_up(configuration, first, end, rows_per_run=1):
    """A batch of random bytes."""
    rng, tables = np.random.default_rng([configuration, first]), {}
    for name, dtype in DTYPES.items():
        each = rows_per_run if name == "trajectories" else 1 if name in COLUMNS else SOLUTION_BYTES
        tables[name] = rng.integers(256, size=(end - first) * each * dtype.itemsize, dtype="u1").view(dtype)
        if name in COLUMNS:
            tables[name]["configuration"] = configuration
            tables[name]["run"] = np.arange(first, end).repeat(each)
    return Batch(Span(configuration, first, end, 0, 1), tables)


def save_shards(out, batches):
    shards = ShardWriter(out, load(out).header.edition, 0)
    for batch in batches:
        shards.add(batch)
        shards.save()


def assert_holds(out, batches):
    """Both HDF5 itself and the reader find these batches, in this order."""
    read = list(load(out).batches())
    assert [each.span for each in read] == [each.span for each in batches]
    with h5py.File(out) as file:
        for name in DTYPES:
            right = [each.tables[name].tobytes() for each in batches]
            assert [each.tables[name].tobytes() for each in read] == right
            assert file[name][:].tobytes() == b"".join(right)


@contextlib.contextmanager
def few_open_files():
    limits = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (len(os.listdir("/dev/fd")) + 10, limits[1]))  # noqa: PTH208
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_NOFILE, limits)


def calls_of(owner, name):
    return mock.patch.object(owner, name, autospec=True, side_effect=getattr(owner, name))


@pytest.mark.parametrize(
    "data",
    [b"\0", b"\1", b"\xff\xff", b"\xff" * 999, b"\0\1\xff\xfe", np.random.default_rng(1).bytes(300_001)],
    ids=len,
)
def test_the_checksum_is_that_of_hdf5(data, out):
    with h5py.File(out, "w") as file:
        dataset = file.create_dataset("x", data=np.frombuffer(data, "u1"), chunks=len(data), fletcher32=True)
        file.flush()
        assert dataset.id.read_direct_chunk((0,))[1] == data + chunks.fletcher32(data)


@pytest.mark.parametrize("text", ["a\0b", "caf\udce9", "\ud800", "\ufffd0041 \\x00 島", ""])
def test_the_header_stores_any_text(header, out, text):
    (topology,), name = header.topologies.values(), f"{text}-1"
    header = replace(
        header,
        experiment=text,
        configurations=[replace(header.configurations[0], labels={text: text}, topology=name)],
        topologies={name: replace(topology, note=text)},
    )
    write_result(out, header)
    assert repr(load(out).header) == repr(header)


def test_a_header_of_megabytes(header, out):
    header = sweep(header, 5000, 1)
    write_result(out, header)
    assert load(out).configurations == header.configurations
    extend_result(load(out), grown := sweep(header, 5001, 1), list(range(5000)))
    assert load(out).configurations == grown.configurations


@pytest.mark.parametrize("seed", range(6))
def test_rows_survive_any_cut(header, out, seed, monkeypatch):
    rng = np.random.default_rng(seed)
    monkeypatch.setattr(chunks, "CHUNK_BYTES", 512)
    monkeypatch.setattr(writer, "COPY_BYTES", [0, 5000][seed % 2])
    monkeypatch.setattr(parts, "READ_AHEAD_BYTES", 20_000)
    batches = [
        made_up(number, *ends, rows_per_run=rng.choice([0, 1, 6]))
        for number in range(3)
        for ends in itertools.pairwise(np.unique(rng.integers(100, size=8)).tolist())
    ]
    late = rng.random(len(batches)) < 0.3
    write_result(out, sweep(header, 3, 100), itertools.compress(batches, ~late))
    save_shards(out, itertools.compress(batches, late))
    merge_shards(out)
    assert_holds(out, batches)
    for numbers in ([0, 1, 2], [0, 3, 1]):
        extend_result(load(out), sweep(header, 4, 101).renewed(), numbers)
        for batch in batches:
            batch.span = batch.span._replace(configuration=numbers[batch.span.configuration])
            for name in COLUMNS:
                batch.tables[name]["configuration"] = batch.span.configuration
        assert_holds(out, sorted(batches, key=lambda batch: batch.span))


def test_adding_a_run_leaves_the_stored_chunks_packed(out):
    run(ONEMAX | {"runs": 5000}, out, quiet=True)
    with calls_of(chunks.Table, "_inflate") as unpacked, h5py.File(out) as file:
        assert file["trajectories"].id.get_num_chunks() > 30
        more = run(ONEMAX | {"runs": 5001}, out, resume=True, quiet=True)
    assert unpacked.call_count < 25
    assert more.runs.tobytes() == run(ONEMAX | {"runs": 5001}, quiet=True).runs.tobytes()


def test_shards_are_as_small_as_the_result(out):
    result = run(ONEMAX | {"runs": 5000}, quiet=True)
    write_result(out, result.header)
    save_shards(out, result.batches())
    assert sum(path.stat().st_size for path in parts_folder(out).iterdir()) < 1.2 * result.path.stat().st_size


def test_more_shares_than_open_files(header, out):
    header, count = sweep(header, 3, 30), 30
    shares = [out.with_name(f"{run}.h5") for run in range(count)]
    for number, path in enumerate(shares):
        write_file(path, out.parent, header, [made_up(k, number, number + 1) for k in range(3)])
    with few_open_files(), calls_of(parts, "open_file") as opened:
        merge(shares, out)
    assert opened.call_count == 2 * count  # For the index, and for the rows.
    assert_holds(out, [made_up(k, run, run + 1) for k in range(3) for run in range(count)])


def test_more_shards_than_open_files_and_each_index_is_read_once(header, out):
    batches = [made_up(number, 0, 1) for number in range(30)]
    write_result(out, sweep(header, 30, 1))
    save_shards(out, batches)
    with few_open_files(), calls_of(catalogue, "read_index") as indexed:
        result = load(out)
        assert [result.table("runs", k).tobytes() for k in range(30)] == [
            batch.tables["runs"].tobytes() for batch in batches
        ]
        assert indexed.call_count == 31
        merge_shards(out)
    assert_holds(out, batches)


def test_a_reader_follows_the_job(header, out, monkeypatch):
    monkeypatch.setattr(parts, "READ_AHEAD_BYTES", 1)
    batches = [made_up(0, run, run + 1) for run in range(4)]
    write_result(out, sweep(header, 1, 4))
    result = load(out)
    assert result.finished_runs == 0
    save_shards(out, batches[:3])
    assert result.finished_runs == 3
    reading, read = result.batches(["runs"]), []
    for batch in reading:
        read.append(batch.tables["runs"].tobytes())
        save_shards(out, batches[3:] if len(read) == 1 else [])
        merge_shards(out)
    assert read == [batch.tables["runs"].tobytes() for batch in batches]


def test_a_reader_notices_that_configurations_have_other_numbers(out):
    result = run(ONEMAX | {"sweep": {"problem.n": [20, 30]}}, out, quiet=True)
    run(ONEMAX | {"sweep": {"problem.n": [30, 20]}}, out, resume=True, quiet=True)
    with pytest.raises(InputError, match="after it was loaded"):
        result.table("runs")


def test_a_shard_that_cannot_be_opened_does_not_hang_a_reader(header, out):
    write_result(out, header)
    (parts_folder(out) / f"{header.edition}-0-0.h5").symlink_to("nowhere")
    with pytest.raises(InputError, match=r"0-0\.h5: was removed"):
        load(out).spans()


@pytest.mark.parametrize("storage", [{}, {"chunks": True, "maxshape": (None,), "compression": "lzf"}])
def test_a_repacked_result(out, storage):
    right = all_exports(run(ONEMAX, out, quiet=True))
    with h5py.File(out, "a") as file:
        for name in file.keys() & {*DTYPES, "batches"}:
            file.create_dataset(name, data=file.pop(name)[:], **storage)
        file.flush()
        assert all_exports(load(out)) == right  # While the user's program has it open.
    assert run(ONEMAX | {"runs": 3}, out, resume=True, quiet=True).complete


def test_a_program_may_end_amid_its_reading(out):
    run(ONEMAX, out, quiet=True)
    program = "from skerry.results import load; batches = load('out.h5').batches(); next(batches)"
    done = subprocess.run([sys.executable, "-c", program], cwd=out.parent, capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")
