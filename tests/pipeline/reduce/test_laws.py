"""Laws that every table, statistic, plot and stopping rule obeys, on drawn results.

In each study the setting `worse` needs more than `better` on every instance, and `liar` looks best
of all but gives one wrong answer. The trials may be imported, or set beside another folder's.
A new kind of table, statistic or plot belongs in the lists here.
"""

import contextlib
import json
import math
import random
import tempfile
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import pipeline
from pipeline.estimates.statistics import NAMES, statistic
from pipeline.job.schema import PLOT_KINDS, Claim, TableSpec
from pipeline.plan.views.kinds import KINDS
from pipeline.reduce.tabulation.declared import build_table
from pipeline.reduce.verdicts.claims import judge_claim
from pipeline.report.render import render
from pipeline.rows import HARD_CLAUSES
from pipeline.store.manifest import read_manifest, write_manifest
from sat.errors import InputError
from tests.sweeps import cli, drawing, fabricate

pytestmark = pytest.mark.filterwarnings("ignore::sat.errors.InputWarning")

ROLES = {"better": 1.0, "worse": 1.3, "liar": 0.2}
STATISTICS = [*NAMES, "q25", "par2"]
LAYOUTS = [{"rows": ["variables"]}, {"rows": [], "pool": True}, {"rows": ["variables", "answer"]}]
RULES = [
    {},
    {"until": {"value": "steps", "within": 0.25}},
    {"race": {"value": "steps", "stat": "par2"}},
    {"race": {"value": "seconds", "stat": "median"}},
]
studies = st.fixed_dictionaries(
    {
        "seed": st.integers(0, 999),
        "rule": st.sampled_from(RULES),
        "is_weighted": st.booleans(),
        "trouble": st.sampled_from([0, 0, 0.02, 0.3]),
        "count": st.sampled_from([1, 3, 12]),
        "runs": st.sampled_from([1, 1, 2]),
        "has_variants": st.booleans(),
        "origin": st.sampled_from(["ran", "ran", "imported", "beside", "budget"]),
        "shard": st.sampled_from([None, None, (1, 2)]),
    }
).map(lambda study: study if study["origin"] == "ran" else study | {"rule": {}})


def trial_of(study, role, cell, instance, run):
    luck = random.Random(f"{study['seed']}/{cell}/{instance}/{run}")
    size = 2 ** (cell // (1 + study["has_variants"]))
    hardness = size * luck.lognormvariate(0, 0.2 + 0.4 * (role == "worse"))
    base = size * random.Random(f"{study['seed']}/{cell}/{instance}/{run}").lognormvariate(0, 0.2)
    effort = ROLES[role] * (max(base, hardness) if role == "worse" else base)
    accident = random.Random(f"{study['seed']}/{cell}/{instance}/{run}/{role}").random()
    if role == "liar" and (cell, instance, run) == (0, 0, 0):
        return {"status": "wrong"}
    if role == "worse" and accident < study["trouble"]:
        return luck.choice([None, {"status": "error"}, {"status": "timeout", "seconds": 99.0}])
    row = {"status": "sat", "seconds": min(effort, 98), "metrics": {"steps": 100 * effort}}
    if study["is_weighted"]:
        cost = 1 + round(20 * effort)
        row |= {"status": "feasible", "evidence": HARD_CLAUSES}
        row["metrics"] |= {"cost": cost, "weight": 10**6 - cost}
    return row


@contextlib.contextmanager
def results_of(study, labels=None, order=1):
    labels = labels or {role: role for role in ROLES}
    roles = {label: role for role, label in labels.items()}
    count = 110 if study["rule"] else study["count"]
    job = study["rule"] | {
        "instances": {
            "family": "random-ksat",
            "count": count,
            "params": {"variables": [5, 6, 7, 8], "ratio": 2},
            **({"variants": ["original", "shuffle"]} if study["has_variants"] else {}),
        },
        "algorithms": [
            {"name": name, "label": labels[role], "params": {"max_steps": 10**5}}
            for role, name in zip(ROLES, ("gsat", "walksat", "probsat"))
        ][::order],
        "runs": study["runs"],
        "limits": {"seconds": 99},
    }
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "out")

        def made(out, job):
            return fabricate(
                out, json.dumps(job), lambda c, i, label, r: trial_of(study, roles[label], c, i, r)
            )

        if study["origin"] in ("beside", "budget"):
            own = [entry for entry in job["algorithms"] if roles[entry["label"]] == "worse"]
            others = [entry for entry in job["algorithms"] if entry not in own]
            made(Path(folder, "theirs"), job | {"algorithms": others})
            job |= {"algorithms": own, "beside": "theirs"}
            job |= {"budget": 0.5} if study["origin"] == "budget" else {}
        results = made(out, job)
        if study["origin"] == "imported":
            cli("export", out, "--to", folder, "--trials", code=(0, 1))
            out = Path(folder, "imported")
            cli("import", Path(folder, "trials.csv"), "--seconds", 99, "--out", out)
            results = pipeline.load(out)
        else:
            manifest = read_manifest(out)
            write_manifest(out, replace(manifest, job=replace(manifest.job, shard=study["shard"])))
        yield results


def specs(study):
    values = ["steps", "seconds", *(["cost", "score"] if study["is_weighted"] else [])]
    for number, stat in enumerate(STATISTICS):
        for layout in LAYOUTS:
            value = values[(number + study["seed"]) % len(values)]
            value = value if statistic(stat).takes_numbers else "status"
            yield TableSpec(value=value, stat=stat, columns="algorithm", **layout)
    yield TableSpec(kind="ranking")
    yield TableSpec(kind="ranking", order="solved", sort="-solved", where="seconds>=0")
    yield TableSpec(kind="portfolio")
    yield TableSpec(kind="ranking", rows="variables")
    yield TableSpec(kind="scaling", against="variables", value="steps")
    yield TableSpec(kind="threshold", against="variables")
    yield TableSpec(kind="restarts", value="steps")
    if "race" in study["rule"]:
        yield TableSpec(kind="race")


def test_the_laws_know_every_kind_of_table():
    study = {"is_weighted": True, "seed": 0, "rule": RULES[-1]}
    assert {spec.kind for spec in specs(study)} == {"values", *KINDS}


def claims_won_by(label, table):
    for name in {entry.keys["metric"] for entry in table.entries.values()}:
        direction = (
            KINDS[table.spec.kind].figures.get(name)
            if table.spec.kind in KINDS
            else statistic(table.spec.stat).better("trial.score" if name == "score" else name)
        )
        if direction:
            side = {"highest" if direction == "higher" else "lowest": label}
            claim = Claim(text="", table="t", where={"metric": name}, **side)
            yield from [name] * (judge_claim(claim, table).verdict == "agrees")


@drawing(12)
@given(studies)
def test_neither_a_worse_nor_a_disqualified_setting_leads(study):
    with results_of(study) as results:
        stored = results._stored()
        for spec in specs(study):
            table = build_table(stored, spec)
            assert all(render(table, style) is not None for style in ("text", "csv", "latex"))
            best = {
                (e.keys["algorithm"], e.keys["metric"]) for e in table.entries.values() if e.is_best
            }
            # All may be level, as in the share solved. Then `better` leads too.
            assert all(label != "liar" and ("better", name) in best for label, name in best), spec
            assert not list(claims_won_by("liar", table)), spec
            assert set(claims_won_by("worse", table)) <= set(claims_won_by("better", table)), spec
            if spec.kind == "race":
                won = [e for e in table.entries.values() if e.estimate.text == "winner"]
                assert (
                    all(entry.keys["algorithm"] == "better" for entry in won)
                    or study["is_weighted"]
                )


def figures(table, roles):
    def named(keys):
        return frozenset((k, roles.get(v, v)) for k, v in keys.items())

    return {
        named(entry.keys): (*map(rounded, (e.value, e.low, e.high)), e.mark, e.text, entry.is_best)
        for entry in table.entries.values()
        if (e := entry.estimate)
    }


def rounded(value):
    return None if math.isnan(value) else float(f"{value:.9g}")


@drawing(5)
@given(studies)
def test_labels_and_order_change_nothing(study):
    labels = {"better": "z", "worse": "10", "liar": "a b"}
    with results_of(study) as one, results_of(study, labels, order=-1) as other:
        stored = one._stored(), other._stored()
        for spec in (spec for spec in specs(study) if spec.kind != "portfolio"):  # It has labels.
            ours, theirs = (build_table(each, spec) for each in stored)
            assert figures(ours, {}) == figures(theirs, {v: k for k, v in labels.items()}), spec


@drawing(10)
@given(studies)
def test_one_name_gives_one_value_everywhere(study):
    with results_of(study | {"rule": {}}) as results:
        keys = {"rows": "algorithm", "columns": [], "pool": True}
        ranking = results.table("ranking").set_index("algorithm")
        same = {"par2": results.table(value="seconds", stat="par2", **keys)}
        if study["origin"] == "budget":  # The ranking estimates what other tables must mark.
            same["par2"] = same["par2"].query("algorithm != 'worse'")
        elif study["is_weighted"]:
            same["score"] = results.table(value="score", **keys)
        for name, table in same.items():
            values = table.set_index("algorithm").iloc[:, 0].dropna()
            assert ranking[name][values.index].tolist() == pytest.approx(values.tolist())
        cells = ["variables", *["variant"] * study["has_variants"]]
        means = results.table(rows=[*cells, "algorithm"], columns=[], value="steps")
        summary = results.summary().query("metric == 'steps'")
        for column, theirs in (("steps", "mean"), ("steps ci_high", "ci_high")):
            assert means[column].dropna().tolist() == summary[theirs].dropna().tolist()


@drawing(4)
@given(studies)
def test_no_plot_ends_in_a_traceback(study):
    with results_of(study) as results:
        for kind in PLOT_KINDS:
            try:
                assert results.plot(kind).axes
            except InputError as error:
                assert "anything to show" in str(error)
        assert results._repr_html_()
