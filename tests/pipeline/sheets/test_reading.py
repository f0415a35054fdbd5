"""Users' CSV files, through the published figures."""

import pytest

from pipeline.job.source import open_job
from pipeline.sweep.beginning import build_plan
from sat.errors import InputError, InputWarning
from tests.sweeps import run_here, write

JOB = """
instances: [{family: planted, count: 3, params: {variables: 8, clauses: 9, p: 0.5}}]
algorithms: [{name: gsat, label: Müller}, {name: walksat, label: 4.10}]
tables: [{name: t, rows: algorithm, value: steps}]
published: {file: paper.csv, sample_size: 100}
"""
PLAIN = "table,algorithm,p,published\nt,Müller,0.5,1234.5\nt,4.10,0.5,>20000\n"
GERMAN = "table;algorithm;p;published\nt;Müller;0,5;1.234,5\nt;4.10;0,5;> 20.000\n"


def figures(folder, content):
    (folder / "paper.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    plan = build_plan(open_job(write(folder, job_yaml=JOB)))
    return [(f.table, f.keys, f.figure) for f in plan.published]


@pytest.mark.parametrize(
    "content",
    [
        *(PLAIN.encode(e) for e in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        PLAIN.encode("mac_roman").replace(b"\n", b"\r"),
        PLAIN.encode("cp850"),
        PLAIN.replace("ü", "u\u0308"),
        *(PLAIN.replace(",", separator) for separator in ("\t", "|", ";", " , ")),
        PLAIN.upper(),
        GERMAN,
        GERMAN.replace("1.", "1\u202f").replace("20.", "20'"),
        "sep=;\n" + GERMAN,
        "Table 3: published; mean steps;;\n;;\n" + GERMAN + ";;;\n\n",
        "".join(f",{line},,\r\n" for line in PLAIN.splitlines()),
        PLAIN.replace("1234.5", '"1,234.5"').replace(">20000", '">20,000"'),
        PLAIN.replace("4.10", '="4.10"'),
        PLAIN + PLAIN.splitlines()[0] + "\n# the end\n",
    ],
)
def test_what_spreadsheets_save(tmp_path, content):
    assert figures(tmp_path, content) == [
        ("t", {"algorithm": "Müller", "p": "0.5"}, "1234.5"),
        ("t", {"algorithm": "4.10", "p": "0.5"}, ">20000"),
    ]


@pytest.mark.parametrize(
    ("typed", "figure"),
    [
        ("45%", "0.45"),
        ("−0,25", "-0.25"),
        ("1,5E+3", "1.5E+3"),
        ("0,125", "0.125"),
        ("n.a.", "n.a."),
    ],
)
def test_numbers(tmp_path, typed, figure):
    assert figures(tmp_path, f"published\n{typed}\n")[0][2] == figure


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("algorithm;published\nx;1.234\n", r"paper.csv:2: '1.234' could be 1.234 or 1234"),
        ('algorithm,published\nx,"1,234"\n', "could be"),
        ("algorithm,published\nx,104,5\n", "paper.csv:2: .* more values .* decimal comma"),
        ("table,algorithm,published\nt,104\n", "fewer values"),
        ("algoritm,published\nx,1\n", "did you mean 'algorithm'"),
        ("algorithm,publishd\nx,1\n", "is 'publishd' meant"),
        ("p,P,published\n1,1,1\n", "two columns"),
        ('algorithm,published\nx,"1\ny,2\n', "quote left open"),
        ("PK\x03\x04", "workbook"),
        ("", "no column 'published'"),
    ],
)
def test_what_is_unclear_is_refused_with_its_cause(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        figures(tmp_path, content)


def test_what_is_passed_over_is_named(tmp_path):
    write(
        tmp_path, paper_csv="algorithm,published,remarks\nMuller,3,\n4.10,3,x\n4.10,4,\nSource: me"
    )
    with pytest.warns(InputWarning) as caught:
        run_here(tmp_path, JOB).table()
    said = " ".join(str(warning.message) for warning in caught)
    for words in ("'remarks'", "'Source: me'", "Muller (did you mean 'Müller'?)", "earlier row"):
        assert words in said
