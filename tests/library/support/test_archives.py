import bz2
import gzip
import io
import lzma
import random
import tarfile
import tracemalloc
import zipfile

import pytest

import dqirc
from dqirc.support import limits
from dqirc.support.archives import kind_suffix
from dqirc.support.diagnostics import CompileError
from dqirc.support.files import read_source, write_files
from support import SAMPLES

PACKERS = {".gz": gzip.compress, ".xz": lzma.compress, ".bz2": bz2.compress}
every_compression = pytest.mark.parametrize("suffix", PACKERS)


@pytest.fixture
def read(tmp_path):
    def read(name, data):
        (tmp_path / name).write_bytes(data)
        return read_source(tmp_path / name).text

    return read


def test_the_kind_is_the_suffix_before_the_compression():
    names = ["a.LP.GZ", "a.b/c.mps.bz2", "a.lp", "a.lp/b.xz", "", "var x: 0..1"]
    assert [kind_suffix(name) for name in names] == [".lp", ".mps", ".lp", "", "", ".1"]


@every_compression
@pytest.mark.parametrize("name", ["colouring.dqir", "data/workshop.lp"])
def test_a_compressed_program_or_model_gives_the_same_circuit(name, suffix, tmp_path):
    plain = SAMPLES / name
    packed = tmp_path / (plain.name + suffix)
    packed.write_bytes(PACKERS[suffix](plain.read_bytes()))
    assert dqirc.compile(str(packed), effort=0).stats == dqirc.compile(plain, effort=0).stats


@every_compression
def test_streams_are_joined_across_chunks(suffix, read):
    parts = [random.Random(seed).randbytes(9000 * seed).hex() for seed in range(4)]
    data = b"".join(PACKERS[suffix](part.encode()) for part in parts) + bytes(20000)
    assert read(f"a{suffix}", data) == "".join(parts)


@every_compression
def test_no_cut_or_changed_byte_gives_other_text(suffix, read):
    first = PACKERS[suffix](b"1 2 3\n")
    data = first + PACKERS[suffix](b"4 5 6\n")
    for place in range(len(data)):
        if place != len(first):
            with pytest.raises(CompileError, match=r"cut short|empty|not compressed"):
                read(f"a{suffix}", data[:place])
        try:
            text = read(f"a{suffix}", data[:place] + bytes([data[place] ^ 4]) + data[place + 1 :])
        except CompileError:
            continue
        assert text == "1 2 3\n4 5 6\n"


@every_compression
def test_unpacking_stops_at_the_limit(suffix, read, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", limits.FILE_BYTES._replace(most=50_000))
    assert len(read(f"a{suffix}", PACKERS[suffix](b"1" * 50_000))) == 50_000
    bomb = PACKERS[suffix](b"1" * 20_000_000)
    tracemalloc.start()
    try:
        with pytest.raises(limits.LimitError, match="unpacks to goes past the limit of 50,000"):
            read(f"a{suffix}", bomb)
        assert tracemalloc.get_traced_memory()[1] < 12_000_000
    finally:
        tracemalloc.stop()


def zipped(member):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr(member, "1")
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("name", "data", "expected"),
    [
        ("a.lp.gz", b"max: x", "not compressed with gzip, as its name says"),
        ("a.lp.gz", lzma.compress(b"1"), "is compressed with xz\n.* ends in `.xz`"),
        ("a.lp", gzip.compress(b"1"), "is compressed with gzip"),
        ("a.lp.gz", gzip.compress(b"1") + b"more text", "is damaged"),
        ("a.lp.gz", gzip.compress(gzip.compress(b"1")), "is compressed twice"),
        ("a.zip", zipped("a.lp"), "is a zip archive"),
        ("a.csv", zipped("xl/workbook.xml"), "is a spreadsheet"),
        ("a.tar.gz", gzip.compress(tarfile.TarInfo("a.lp").tobuf()), "is a tar archive"),
    ],
    ids=range(8),
)
def test_a_file_is_named_as_what_it_is(name, data, expected, read):
    with pytest.raises(CompileError, match=expected):
        read(name, data)


@every_compression
def test_an_output_is_compressed_as_its_name_says(suffix, tmp_path):
    path = tmp_path / f"a.qasm{suffix}"
    write_files({path: "OPENQASM 3.0;\n"})
    assert read_source(path).text == "OPENQASM 3.0;\n"
