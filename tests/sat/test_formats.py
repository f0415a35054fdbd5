import bz2
import contextlib
import gzip
import lzma
import subprocess
import warnings

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pysat.formula import CNF, WCNF

import sat
from sat.errors import InputError, InputWarning
from sat.formats import source
from sat.formats.compression import BY_SUFFIX
from sat.formats.graphs import read_graph

PLAIN = b"p cnf 3 2\n1 -2 0\n2 3 0\n"
CLAUSES = [[1, -2], [2, 3]]


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    folder = tmp_path_factory.mktemp("formats")

    def read(content, name="f.cnf", reader=sat.read):
        (folder / name).write_bytes(content)
        return reader(folder / name)

    return read


SPELLINGS = {
    "SATLIB's ending": PLAIN + b"%\n0\n\n",
    "wrapped, joined, last 0 missing": b"p cnf 3 2\n1\n-2 0 2\n3\n",
    "last 0 missing, then a comment": PLAIN[:-3] + b"\nc end",
    "last 0 missing, then SATLIB's ending": PLAIN[:-3] + b"\n%",
    "comments": b"c p cnf 9 9\nc \xff\xfe"
    + b"x" * 99
    + b"\np cnf 3 2\n1\nc 5 0\n-2 0 c end\n2 3 0\nc",
    "padding": b"\n\t P  CNF\t3  2 \n\n+1\t-2 0\n 2 3 0",
    "CRLF": PLAIN.replace(b"\n", b"\r\n"),
    "CR": PLAIN.replace(b"\n", b"\r"),
    "byte-order mark": b"\xef\xbb\xbf" + PLAIN,
    "UTF-16": PLAIN.decode().encode("utf-16"),
    "UTF-16 without a mark": PLAIN.decode().encode("utf-16-be"),
    "gzip": gzip.compress(PLAIN, mtime=0),
    "bzip2": bz2.compress(PLAIN),
    "xz": lzma.compress(PLAIN),
    "no header": b"1 -2 0\n2 3 0\n",
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("block", [7, 2**20])
@pytest.mark.parametrize("spelling", SPELLINGS)
def test_read_as_meant(read, spelling, block, monkeypatch):
    monkeypatch.setattr(source, "_BLOCK", block + block % 2)
    assert read(SPELLINGS[spelling]) == sat.Formula.from_clauses(CLAUSES)


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        (PLAIN[:-3], "f.cnf:3: .* may be cut off"),
        (gzip.compress(PLAIN[:-2], mtime=0), "f.cnf:3: .* may be cut off"),
        (PLAIN + b"0\n", "f.cnf:4: ignored a lone 0"),
        (PLAIN.replace(b"3 2", b"3 5"), "f.cnf:1: declares 5 clauses, but 2"),
        (PLAIN.replace(b"3 2", b"3 1"), "declares 1 clause, but 2"),
        (PLAIN.replace(b"3 2", b"2 2"), "f.cnf:3: variables go up to 3"),
    ],
)
def test_read_with_a_warning(read, content, warning):
    with pytest.warns(InputWarning, match=warning):
        assert read(content) == sat.Formula.from_clauses(CLAUSES)


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (b"1 -2 0\n2 3", "f.cnf"),
        (b"h 1 -2 0\n5 2 3", "f"),
        (b"4 1 -2 0\n5 2 3\nc end\n", "f.wcnf"),
    ],
)
def test_with_no_header_a_missing_last_0_is_the_only_sign_of_a_cut(read, content, name):
    with pytest.warns(InputWarning, match=f"{name}:2: .* may be cut off"):
        assert read(content, name).clauses() == CLAUSES


@pytest.mark.parametrize("block", [8, 2**20])
def test_a_jnh_file_is_never_read_in_silence_as_less_than_it_was(read, block, monkeypatch):
    monkeypatch.setattr(source, "_BLOCK", block)
    whole = b"100 2\n2 7 1 -30\n2 5 20 -100\nc end\n"
    for size in range(1, len(whole) + 1):
        with warnings.catch_warnings(record=True) as said, contextlib.suppress(InputError):
            warnings.simplefilter("always")
            is_whole = read(whole[:size], "f.sat").clauses() == [[1, -30], [20, -100]]
            assert is_whole == (not said), whole[:size]
            assert is_whole or "f.sat:3: no newline follows" in str(said[0].message)


@pytest.mark.parametrize("content", [b"", b"c nothing\n"])
def test_an_empty_file_has_no_clauses_if_its_name_tells_its_format(read, content):
    for name in ("f.cnf", "f.wcnf"):
        with pytest.warns(InputWarning, match="no header and no clauses"):
            assert read(content, name).clauses() == []
    with pytest.raises(InputError, match="no 'p' header"):
        read(content, "f")


def test_declared_variables_and_empty_clauses_are_real(read):
    assert read(b"p cnf 9 2\n1 0\n0\n") == sat.Formula.from_clauses([[1], []], num_variables=9)


@pytest.mark.parametrize(
    ("content", "name", "hard"),
    [
        (b"p wcnf 2 3 9\n9 1 0\n0 -1 2 0\n4 0\n", "f", True),
        (b"p wcnf 2 3\n9 1 0\n0 -1 2 0\n4 0\n", "f", False),
        (b"h 1 0\n0 -1 2 0\n4 0\n", "f.cnf", True),
        (b"9 1 0\n0 -1 2 0\n4 0\n", "f.WCNF.gz", False),
        (b" 2 3\n1 9 1\n2 0 -1\n 2\n0 4\n", "f.sat", False),
    ],
)
def test_weighted_dialects(read, content, name, hard):
    expected = sat.Formula.from_clauses(
        [[1], [-1, 2], []], weights=[9, 0, 4], hard=[hard, False, False]
    )
    assert read(content, name) == expected


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"p cnf 3 3\n1 0\n1 -2\n2 3 0\n", "f:3: this line lacks its closing 0"),
        (b"p cnf 3 3\n1 0\n1 -2", "f:3: the file is cut off"),
        (b"p wcnf 3 2\n1 1 0\n5", "f:3: the file is cut off"),
        (b"p cnf 3 1\n1 0\n2 0\n0\n", "f:4: a lone 0"),
        (b"1 -2 0\n", "f:1: no 'p' header"),
        (b"p edge 2 1\ne 1 2\n", "a graph"),
        (b"p cnf 2 1\na 1 0\ne 2 0\n1 2 0\n", "f:2: .*QDIMACS"),
        (b"p cnf 2 1\nx1 2 0\n", "XOR"),
        (b"* #variable= 2\n+1 x1 >= 1;\n", "OPB"),
        (b"<!DOCTYPE html>\n", "HTML"),
        (b"\x7fELF\x02\x01\x01\0\0\n", "binary"),
        (b"p cnf 1000000000000 1\n1 0\n", "the limit is"),
        (b"p cnf 1 1\n99999999999999999999999 0\n", "f:2: literal 9+ is beyond"),
        (b"p cnf 2 1\n1 2.5 0\n", "f:2: expected an integer, found '2.5'"),
        (b"p cnf 2 1\n1-2 0\n", "expected an integer"),
        (b"p wcnf 1 1\n9223372036854775808 1 0\n", "f:2: weight"),
        (b"p wcnf 1 1\n-3 1 0\n", "f:2: weight"),
        (PLAIN + PLAIN, "f:4: a header may only come once"),
        (b"2 2\n1 5 1\n2 5 1\n", "jnh file ends"),
        (gzip.compress(PLAIN, mtime=0)[:-9], "damaged or cut off"),
    ],
)
def test_refused(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content, "f")


@pytest.mark.parametrize("suffix", BY_SUFFIX)
def test_a_compressed_file_is_refused_wherever_it_is_cut(read, tmp_path, suffix):
    sat.write(sat.Formula.from_clauses(CLAUSES), path := tmp_path / f"f.cnf{suffix}")
    whole = path.read_bytes()
    for size in range(len(whole)):
        with pytest.raises(InputError, match=None if size else "damaged or cut off"):
            read(whole[:size], path.name)


def test_an_endless_archive_is_refused(read):
    with pytest.raises(InputError, match="expands"):
        read(gzip.compress(PLAIN) + gzip.compress(b" " * 2**24) * 1000)


@st.composite
def formulas(draw):
    variables = draw(st.integers(1, 10**8))
    literal = st.integers(-variables, variables).filter(bool)
    clauses = draw(st.lists(st.lists(literal, max_size=5), max_size=8))
    each = {"min_size": len(clauses), "max_size": len(clauses)}
    weights = {
        "weights": st.lists(st.integers(0, 2**63 - 1), **each),
        "hard": st.lists(st.booleans(), **each),
    }
    return sat.Formula.from_clauses(
        clauses, num_variables=variables, **draw(st.just({}) | st.fixed_dictionaries(weights))
    )


@settings(deadline=None, max_examples=300, derandomize=True)
@given(formulas(), st.sampled_from(["", ".gz", ".bz2", ".xz"]))
def test_write_then_read_is_the_identity(tmp_path_factory, formula, suffix):
    path = tmp_path_factory.getbasetemp() / f"round.wcnf{suffix}"
    sat.write(formula, path, comments=["two\nlines\r1 0"])
    assert sat.read(path) == formula
    sat.write(formula, path, dialect="2022")
    again = sat.read(path)
    again.num_variables = formula.num_variables
    assert again == formula


SEEDS = [
    PLAIN,
    b"p wcnf 2 2 9\n9 1 0\n3 -1 2 0\n",
    b"h 1 0\n3 -2 0\n",
    b"2 1\n2 5 1 -2\n",
    b"p edge 3 1\ne 1 2\n",
]
EDITS = st.tuples(
    st.integers(0, 40),
    st.integers(0, 3),
    st.binary(max_size=2) | st.text("0129 -\n%chp", max_size=4).map(str.encode),
)


@settings(deadline=None, max_examples=1500, derandomize=True)
@given(
    st.sampled_from(SEEDS), st.lists(EDITS, max_size=4), st.sampled_from(["f.cnf", "f.wcnf", "f"])
)
def test_mutated_files_give_a_valid_formula_or_a_clear_error(read, content, edits, name):
    for position, removed, inserted in edits:
        content = content[:position] + inserted + content[position + removed :]
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        with contextlib.suppress(InputError):
            graph = read(content, name, read_graph)
            assert ((graph.edges >= 0) & (graph.edges < graph.vertices)).all()
        try:
            formula = read(content, name)
        except InputError as error:
            assert name in str(error)
        else:
            fields = {key: getattr(formula, key) for key in ("num_variables", "weights", "hard")}
            assert sat.Formula(formula.literals, formula.offsets, **fields) == formula


@pytest.mark.parametrize(
    "content",
    [
        b"c x\np edge 3 4\ne 1 2\ne 2 1\ne 3 3\ne 2 3\n",
        b"NAME: x\nTYPE : HCP\nDIMENSION : 3\nEDGE_DATA_SECTION\n1 2\n3 2\n-1\nEOF\n",
        b"DIMENSION: 3\nEDGE_DATA_FORMAT: ADJ_LIST\nEDGE_DATA_SECTION\n2 1 3 -1\n-1\n",
    ],
)
def test_graphs(read, content):
    graph = read(content, "g", read_graph)
    assert (graph.vertices, graph.edges.tolist()) == (3, [[0, 1], [1, 2]])


def test_public_files(data, answers):
    with pytest.raises(InputError, match=r"dubois100.cnf:\d+: this line lacks its closing 0"):
        sat.read(data / "quirks/dubois100.cnf")
    for path in answers:
        if path.parent.name == "graphs":
            assert len(read_graph(path).edges) >= read_graph(path).vertices
        elif path.parent.name != "quirks":
            with warnings.catch_warnings(record=True, action="always") as caught:
                formula = sat.read(path)
            assert bool(caught) == (formula.num_clauses == 0), path


def test_other_tools_accept_what_is_written(tmp_path, program):
    plain = sat.generate("planted", variables=30, clauses=99, p=0.1)
    sat.write(plain, tmp_path / "f.cnf", comments=["made here"])
    assert CNF(from_file=str(tmp_path / "f.cnf")).clauses == plain.clauses()
    soft = sat.generate("weighted-random", variables=30, clauses=99, p=0.1)
    for dialect in ("classic", "2022"):
        sat.write(soft, tmp_path / "f.wcnf", dialect=dialect)
        theirs = WCNF(from_file=str(tmp_path / "f.wcnf"))
        assert (theirs.soft, theirs.wght) == (soft.clauses(), soft.weights.tolist())
    assert subprocess.run([program("cadical"), "-q", "-n", tmp_path / "f.cnf"]).returncode == 10
