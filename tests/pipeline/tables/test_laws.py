"""Laws that every table, statistic, plot and stopping rule obeys, on drawn results.

In each study the setting `worse` needs more than `better` on every instance, and `liar` looks best
of all but gives one wrong answer. The trials may be imported, or set beside another folder's.
A new kind of table, statistic or plot belongs in the lists here.
"""

import contextlib
import csv
import io
import json
import math
import random
import re
import statistics
import tempfile
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import strategies as st

import pipeline
from pipeline.common.rows import HARD_CLAUSES
from pipeline.estimates.statistics import NAMES, statistic
from pipeline.job.schema import PLOT_KINDS, Claim, TableSpec
from pipeline.render.formats import render
from pipeline.render.latex.floats import as_tabular
from pipeline.render.page.build_page import as_fragment
from pipeline.render.tables.grid import grid_of
from pipeline.store.manifest import read_manifest, write_manifest
from pipeline.tables.declared import build_table, tables_to_print
from pipeline.tables.figures.registry import FIGURE_NAMES
from pipeline.tables.kinds.registry import KINDS
from pipeline.tables.verdicts.claims import judge_claim
from pipeline.trials.labels import plain_parts
from sat.errors import InputError
from tests.sweeps import cli, fabricate, for_drawn, open_to_claims

pytestmark = pytest.mark.filterwarnings("ignore::sat.errors.InputWarning")

HAVE_LABELS = ("portfolio", "wins")  # Among their figures, or as their headings.
ROLES = {"better": 1.0, "worse": 1.3, "liar": 0.2}
STATISTICS = [*NAMES, "q25", "par2"]
LAYOUTS = [{"rows": ["variables"]}, {"rows": [], "pool": True}, {"rows": ["variables", "answer"]}]
AGAINST_A_BASELINE = ["gained", "lost", "both", "faster", "slower", "speedup", "wilcoxon"]
KEYS = [{"over": "runs"}, {"common": True}, {"other_below": 50}, {"order": "solved", "top": 2}]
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
    effort = study.get("factors", ROLES)[role] * (max(base, hardness) if role == "worse" else base)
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
    yield TableSpec(kind="wins")
    yield from composed(study)
    yield TableSpec(kind="ranking", rows="variables")
    yield TableSpec(kind="scaling", against="variables", value="steps")
    yield TableSpec(kind="threshold", against="variables")
    yield TableSpec(kind="restarts", value="steps")
    if "race" in study["rule"]:
        yield TableSpec(kind="race")


def composed(study):
    """Every figure that needs no baseline, under each of the keys of a table."""
    own = [name for name in FIGURE_NAMES if name not in AGAINST_A_BASELINE]
    show = [*own, "mean(seconds)", "median(steps)", "min(steps)", "sum(steps)", "mode(status)"]
    show += ["min(cost)", "mean(cost)", "mean(time_to_best)"] * study["is_weighted"]
    keys = {"rows": "variables", "show": show, "virtual_best": True, "pool": True}
    yield TableSpec(**keys, total=True)
    yield TableSpec(**keys, **KEYS[study["seed"] % len(KEYS)])
    yield TableSpec(kind="ranking", columns="variables", total=True)


def test_the_laws_know_every_kind_of_table():
    study = {"is_weighted": True, "seed": 0, "rule": RULES[-1]}
    assert {spec.kind for spec in specs(study)} == set(KINDS)


def claims_won_by(label, table):
    for name in {entry.keys["metric"] for entry in table.entries.values()}:
        if direction := table.quantities[name].better:
            side = {"highest" if direction == "higher" else "lowest": label}
            claim = Claim(text="", table="t", where={"metric": name}, **side)
            yield from [name] * (judge_claim(claim, table).verdict == "agrees")


@for_drawn(studies, quick=5, full=12)
def test_neither_a_worse_nor_a_disqualified_setting_leads(study):
    with results_of(study) as results:
        stored = results._stored()
        for spec in specs(study):
            table = open_to_claims(stored, spec)
            assert all(render(table, style) is not None for style in ("text", "csv", "latex"))
            best = {
                (e.keys["algorithm"], e.keys["metric"]) for e in table.entries.values() if e.is_best
            }
            best = {pair for pair in best if "time_to_best" not in pair[1]}  # Luck decides that.
            assert all(label != "liar" and ("better", name) in best for label, name in best), spec
            assert not list(claims_won_by("liar", table)), spec
            assert set(claims_won_by("worse", table)) <= set(claims_won_by("better", table)), spec
            if spec.kind == "race":
                won = [e for e in table.entries.values() if e.estimate.text == "winner"]
                assert (
                    all(entry.keys["algorithm"] == "better" for entry in won)
                    or study["is_weighted"]
                )


def under(rules):
    """Studies that ran here, under one of these stopping rules."""
    return st.builds(lambda study, rule: study | {"origin": "ran", "rule": rule}, studies, rules)


def wins_told(verdict):
    """The races that a verdict gives to each setting, and to nobody."""
    wins = {name: int(count) for name, count in re.findall(r"(\w+) wins (\d+)", verdict)}
    wins |= dict.fromkeys(re.findall(r"^(\w+) wins the race", verdict), 1)
    undecided = re.search(r"None of the (\d+)|(\d+) ha\w+ no winner", verdict)
    return wins, int(undecided[1] or undecided[2]) if undecided else verdict.count("no winner")


@for_drawn(under(st.sampled_from(RULES[2:])), st.sampled_from([3, 0.2]), quick=3, full=30)
def test_a_races_verdict_counts_the_winners_in_its_table(study, factor_of_liar):
    with results_of(study | {"factors": ROLES | {"liar": factor_of_liar}}) as results:
        for where in ({}, {"variables": 6}):
            table = results.table("race", where=where)
            verdict = table.attrs["verdict"]
            assert (verdict is None) == (table.empty or "open" in table["outcome"].values)
            if verdict is None:
                continue
            winners = table["algorithm"][table["outcome"] == "winner"]
            races = len(table) // len(ROLES)
            assert wins_told(verdict) == (dict(winners.value_counts()), races - len(winners))
            assert "liar" not in verdict and "worse wins" not in verdict
            is_by_time = study["rule"]["race"]["value"] == "seconds"
            if is_by_time and factor_of_liar > 1 and not study["trouble"]:
                assert wins_told(verdict) == ({"better": races}, 0)


BY_HAND = {
    "mean": statistics.fmean,
    "median": statistics.median,
    "geomean": statistics.geometric_mean,
}
untils = st.fixed_dictionaries(
    {
        "value": st.sampled_from(["steps", "seconds"]),
        "stat": st.sampled_from(list(BY_HAND)),
        "within": st.sampled_from([0.01, 0.08, 0.25]),
    }
)


@for_drawn(under(st.fixed_dictionaries({"until": untils})), quick=3, full=20)
def test_the_default_tables_print_what_until_asked_for(study):
    until = study["rule"]["until"]
    with results_of(study) as results:
        tables = [t for t in tables_to_print(results._stored()).values() if not t.spec.hidden]
        ((table, name),) = (
            (table, name)
            for table in tables
            for name, figure in table.figures.items()
            if table.spec.name in ("results", "until") and name not in table.hidden
            if (figure.column, figure.stat) == (until["value"], until["stat"])
        )
        assert table.prints_interval(name)
        exact = [e for e in table.printed() if e.keys["metric"] == name and not e.estimate.mark]
        assert any(entry.keys["algorithm"] == "better" for entry in exact)
        trials, notes = results.trials(), " ".join(note.text for note in table.notes)
        for entry in exact:
            keys = [key for key in entry.keys if key != "metric"]
            own = trials[(trials[keys] == list(entry.key(keys))).all(axis=1)]
            by_instance = own.groupby("instance")[until["value"]].mean()
            estimate = entry.estimate
            assert estimate.value == pytest.approx(BY_HAND[until["stat"]](by_instance))
            reach = max(estimate.high - estimate.value, estimate.value - estimate.low)
            if reach > until["within"] * estimate.value:
                assert ("ran out" if len(by_instance) == 110 else "reach past") in notes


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


@for_drawn(studies, quick=2, full=5)
def test_labels_and_order_change_nothing(study):
    labels = {"better": "z", "worse": "10", "liar": "a b"}
    with results_of(study) as one, results_of(study, labels, order=-1) as other:
        stored = one._stored(), other._stored()
        for spec in (spec for spec in specs(study) if spec.kind not in HAVE_LABELS):
            ours, theirs = (build_table(each, spec) for each in stored)
            assert figures(ours, {}) == figures(theirs, {v: k for k, v in labels.items()}), spec


@for_drawn(studies, quick=5, full=10)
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


def by_keys(entries, without=()):
    return {
        frozenset((k, v) for k, v in entry.keys.items() if k not in without): (
            *map(rounded, (entry.estimate.value, entry.estimate.low, entry.estimate.high)),
            entry.estimate.mark,
            entry.comparison and rounded(entry.comparison.p),
        )
        for entry in entries
    }


@for_drawn(studies, quick=4, full=8)
def test_a_total_equals_the_same_table_without_its_rows(study):
    with results_of(study) as results:
        stored, spec = results._stored(), next(composed(study))
        against = {"show": [*AGAINST_A_BASELINE, "par2"], "baseline": {"algorithm": "better"}}
        for each in (spec, spec.model_copy(update=against)):
            totals = [e for e in build_table(stored, each).entries.values() if e.is_total]
            whole = build_table(stored, each.model_copy(update={"rows": [], "total": False}))
            assert by_keys(totals, ["variables"]) == by_keys(whole.entries.values())


@for_drawn(studies, quick=5, full=12)
def test_no_rival_beats_the_virtual_best(study):
    with results_of(study) as results:
        for spec in list(composed(study))[:2]:
            table = build_table(results._stored(), spec)
            best = {e.key(["variables", "metric"]): e for e in table.entries.values() if e.picked}
            for entry in table.entries.values():
                virtual = best.get(entry.key(["variables", "metric"]))
                if virtual and not (entry.is_disqualified or entry.estimate.mark):
                    sign = 1 if table.quantities[entry.keys["metric"]].better == "lower" else -1
                    lead = sign * (virtual.estimate.value - entry.estimate.value)
                    assert virtual.estimate.mark or not lead > 1e-9, (spec, entry.keys)


def assert_is_printed_as(value, text, unit):
    """To the digits that it has."""
    digits = re.search(r"-?[\d,]+\.?(\d*)", text)
    scale = {"ms": 1e3, "µs": 1e6, "%": 100}.get(unit, 1)
    last_place = 10.0 ** -len(digits[1]) * (1.001 if text[0] in "≥≤" else 0.501)
    assert abs(float(digits[0].replace(",", "")) - value * scale) <= last_place


@for_drawn(studies, quick=3, full=6)
def test_every_format_prints_what_the_csv_holds(study):
    with results_of(study) as results:
        stored = results._stored()
        for spec in (next(composed(study)), TableSpec(value="seconds", stat="geomean")):
            table = build_table(stored, spec)
            rows, grid = list(csv.DictReader(io.StringIO(render(table, "csv")))), grid_of(table)
            viewed = stored.viewed_as(replace(stored.plan, tables=(spec,)))
            page = as_fragment(read_manifest(results.folder), viewed, {spec.name: table})
            latex = re.sub(r"\\(rlap|textbf|boldmath)|\\phantom\{.*?\}|[{}]", "", as_tabular(grid))
            outputs = render(table, "text", 10**4), render(table, "markdown"), latex, page
            firsts = {column.group: column for column in reversed(grid.body)}
            for group, column in firsts.items():
                heading = " ".join(plain_parts(table.column_keys, table.columns[group]))
                unit = re.search(r"\((.{1,2})\)|$", " ".join(column.heading))[1]
                for row, field in zip(rows, column.fields):
                    if field.value is not None:
                        assert_is_printed_as(float(row[heading]), field.text, unit)
                        number = (field.start + field.end).strip("≥≤ *")
                        assert all(number in output for output in outputs), (heading, number)


@for_drawn(studies, quick=2, full=4)
def test_no_plot_ends_in_a_traceback(study):
    with results_of(study) as results:
        for kind in PLOT_KINDS:
            try:
                assert results.plot(kind).axes
            except InputError as error:
                assert "anything to show" in str(error)
        assert results._repr_html_()
