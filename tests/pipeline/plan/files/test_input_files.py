import io
import lzma
import tarfile
import zipfile

import pytest

import sat
from pipeline.plan.files import archives
from pipeline.plan.files.paths import matching
from sat.errors import InputError, InputWarning
from sat.formats.compression import BY_SUFFIX
from tests.solvers import SAT, UNSAT, run_job
from tests.sweeps import cli

MEMBERS = {
    "set/a.cnf": SAT.encode(),
    "set/b.cnf.xz": lzma.compress(UNSAT.encode()),
    "../../escaped.cnf": SAT.encode() + b"c another\n",
    "set/plain": b"c no suffix\n" + UNSAT.encode(),
    "set/README": b"contains four formulas",
    "__MACOSX/set/._a.cnf": b"\0\5",
}


def create(folder, *names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(SAT)


def pack(path, members):
    if path.suffix == ".zip":
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in members.items():
                archive.writestr(name, content)
        return
    opener = BY_SUFFIX[path.suffix].open if path.suffix in BY_SUFFIX else open
    with opener(path, "wb") as file, tarfile.open(fileobj=file, mode="w|") as archive:
        for name, content in members.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))


def answers(folder, files, workers=0):
    trials = run_job(folder, workers, instances=[{"files": files}], algorithms=["cdcl"]).trials()
    return dict(zip(trials["instance"], trials["status"]))


@pytest.mark.parametrize("suffix", BY_SUFFIX)
def test_every_compression(tmp_path, suffix):
    path = tmp_path / f"a.cnf{suffix}"
    sat.write(sat.Formula.from_clauses([[v, -v - 1] for v in range(1, 500)]), path)
    assert path.read_bytes().startswith(BY_SUFFIX[suffix].magic)
    assert sat.read(path).num_clauses == 499
    path.write_bytes(path.read_bytes()[:-30])
    with pytest.raises(InputError, match="damaged or cut off"):
        sat.read(path)


@pytest.mark.parametrize(
    "name", ["set.zip", "set.tar", "set.tar.gz", "set.tar.zst", "set.tar.lzma"]
)
def test_an_archive_is_read_twice_and_unpacked_nowhere(tmp_path, monkeypatch, name):
    (folder := tmp_path / "one/two").mkdir(parents=True)
    pack(folder / name, MEMBERS)
    passes, members = [], archives._members
    monkeypatch.setattr(archives, "_members", lambda *a: passes.append(a) or members(*a))
    found = {
        "../../escaped.cnf": "sat",
        "set/a.cnf": "sat",
        "set/b.cnf.xz": "unsat",
        "set/plain": "unsat",
    }
    assert answers(folder, name) == {f"{name}/{member}": status for member, status in found.items()}
    assert len(passes) == 2 and not list(tmp_path.rglob("*.cnf"))


@pytest.mark.slow
def test_members_reach_workers_and_replay_and_survive_repacking(tmp_path, capsys):
    pack(tmp_path / "set.zip", MEMBERS)
    assert list(answers(tmp_path, "*.zip", workers=1).values()) == ["sat", "sat", "unsat", "unsat"]
    pack(tmp_path / "set.zip", MEMBERS | {"new.cnf": UNSAT.encode()})
    trials = run_job(tmp_path, instances=[{"files": "*.zip"}], algorithms=["cdcl"]).trials()
    assert "Running 1 of 5" in capsys.readouterr().err
    assert "status: unsat" in cli("replay", tmp_path / "out", trials["trial"][4]).stdout


@pytest.mark.parametrize("name", ["set.zip", "set.tar.gz"])
def test_bad_archives(tmp_path, name):
    for members, kept, cause in (
        (MEMBERS, 150, "damaged or cut off"),
        ({"README": b"nothing"}, None, "holds no CNF"),
        ({"a.cnf": bytes(10**8)}, None, "500 times its size"),
    ):
        pack(tmp_path / name, members)
        (tmp_path / name).write_bytes((tmp_path / name).read_bytes()[:kept])
        with pytest.raises(InputError, match=rf"job.yaml:\d: {name}.*{cause}"):
            answers(tmp_path, name)


def test_linked_folders_are_followed_once(tmp_path):
    create(tmp_path, "pool/a.cnf", "sets/real/b.cnf", "sets/.hidden/c.cnf")
    for link, target in (("linked", "../pool"), ("alias", "real"), ("loop", "."), ("gone", "x")):
        (tmp_path / "sets" / link).symlink_to(target)
    for pattern in ("sets/**/*.cnf", "sets/**"):
        assert list(matching(pattern, tmp_path)) == ["sets/linked/a.cnf", "sets/real/b.cnf"]


def test_brackets_are_a_class_or_themselves(tmp_path):
    create(tmp_path, "set [2024]/a[1].cnf", "uf1.cnf", "uf3.cnf", "$cash.cnf")
    for pattern in ("set [2024]/*.cnf", "*[2024]/a[1].*", "set [2024]/a[1].cnf"):
        assert list(matching(pattern, tmp_path)) == ["set [2024]/a[1].cnf"]
    assert list(matching("uf[12].cnf", tmp_path)) == ["uf1.cnf"]
    assert list(matching("$cash*", tmp_path)) == ["$cash.cnf"]


def test_variables_and_the_home_folder(tmp_path, monkeypatch, capsys):
    create(tmp_path, "here [1]/a.cnf", "there/a.cnf")
    for place in ("here [1]", "there"):
        monkeypatch.setenv("SET", str(tmp_path / place))
        assert answers(tmp_path, "$SET/*.cnf") == {"$SET/a.cnf": "sat"}
    assert "Nothing to run" in capsys.readouterr().err
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("PART", "there")
    assert list(matching("~/${PART}/*", tmp_path).values()) == [tmp_path / "there/a.cnf"]
    monkeypatch.delenv("SET")
    with pytest.raises(InputError, match="needs the variable SET, which is not set"):
        answers(tmp_path, "$SET/*.cnf")


def test_a_top_weight_that_leaves_no_soft_clause(tmp_path):
    (tmp_path / "a.wcnf").write_text("p wcnf 2 3 1\n1 1 0\n1 2 0\n3 -1 -2 0\n")
    with pytest.warns(InputWarning, match="a.wcnf:1: .* all clauses are hard"):
        assert sat.read(tmp_path / "a.wcnf").hard.all()
