"""How a figure is printed."""

import math
import re
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline.common.result_columns import quantity
from pipeline.estimates.estimate import Estimate
from pipeline.render.tables.numbers import NumberFormat
from pipeline.trials.labels import short_file_names
from tests.sweeps import cli, drawing, write


def mean(value, low=math.nan, high=math.nan, **details):
    return Estimate(9, 9, 0, 0, 9, value, low, high, sd=1.0, **details)


def printed(name, *estimates, **keys):
    form = NumberFormat.for_column(estimates, quantity(name), **keys)
    return [form.field(each, form.places(each, True), True).text for each in estimates], form.unit


@pytest.mark.parametrize(
    ("name", "estimates", "texts", "unit"),
    [
        ("seconds", [mean(0.025, 0, 4.9), mean(12)], ["0.0250 [0, 4.90]", "12.0"], "s"),
        ("seconds", [mean(3274.01, 2834, 3714)], ["3274 ± 440"], "s"),
        ("seconds", [mean(3.92e-6, 3.79e-6, 4.2e-6)], ["3.92 [3.79, 4.20]"], "µs"),
        ("seconds", [mean(10.04, mark=">", reached=(9.74, 10.34))], ["≥ 10.0 ± 0.3"], "s"),
        ("trial.peak_memory", [mean(2.5e8)], ["250"], "MB"),
        ("steps", [mean(1234567.8), mean(9.996), mean(0)], ["1,234,568", "10.0", "0"], ""),
        ("cost", [mean(333), mean(37452.5), mean(1 / 3)], ["333", "37,452.5", "0.333"], ""),
        ("cost", [mean(3649.87, 3521.64, 3778.1)], ["3650 ± 128"], ""),
        ("cost", [mean(3649.87, 3649.47, 3650.27)], ["3649.9 ± 0.4"], ""),
        ("cost", [mean(12.34, 10.14, 14.54), mean(7, 5, 9)], ["12.3 ± 2.2", "7 ± 2"], ""),
        ("cost", [mean(2.0**64, exact=Fraction(2**64 + 1))], ["18,446,744,073,709,551,617"], ""),
        ("trial.score", [mean(0.97), mean(0.99996), mean(1)], ["0.970", "0.99996", "1.000"], ""),
    ],
)  # fmt: skip
def test_examples(name, estimates, texts, unit):
    assert printed(name, *estimates) == (texts, unit)


def test_the_mean_and_spread_of_costs_are_measurements(tmp_path):
    costs = [3401, 3500, 3550, 3600, 3700, 3800, 4000]  # Mean 3650.14, deviation 201.87.
    rows = "".join(f"i{n}.wcnf,a,optimum,{cost},1\n" for n, cost in enumerate(costs))
    sheet = write(tmp_path, sheet_csv=f"file,solver,status,cost,time\n{rows}")
    cli("import", sheet, "--seconds", 9, "--out", tmp_path / "out")
    show = "--show=mean(cost),sd(cost),sum(cost)", "--set=intervals=true", "--format=markdown"
    text = cli("table", tmp_path / "out", *show).stdout
    assert re.search(r"\| 3650 [±\[][^.|]+ \| 202 \| 25,551 \|", text), text


def test_the_users_digits_and_decimals():
    assert printed("steps", mean(3274.01), mean(0.0251), digits=2)[0] == ["3300", "0.025"]
    assert printed("seconds", mean(3274.01), mean(7), decimals=2)[0] == ["3274.01", "7.00"]


@drawing(300)
@given(
    st.lists(st.floats(1e-9, 1e12), min_size=1, max_size=3),
    st.sampled_from(["seconds", "steps", "cost", "trial.peak_memory", "trial.score"]),
    st.sampled_from(["", ">", "<", "*"]),
)
def test_a_measurement_is_within_half_a_per_cent_and_a_bound_stays_true(values, name, mark):
    texts, unit = printed(name, *(mean(value, mark=mark) for value in values))
    scale = {"ms": 1e-3, "µs": 1e-6, "kB": 1e3, "MB": 1e6, "GB": 1e9}.get(unit, 1)
    for value, text in zip(values, texts):
        read = float(text.strip("≥≤ *").replace(",", "")) * scale
        assert read == pytest.approx(value, rel=0.00501, abs=0)
        if "e" not in text:
            assert abs(read - value) < 1.0001 * scale  # No digit before the point is lost.
            assert {">": read - value, "<": value - read}.get(mark, 0) <= 1e-6 * value


def test_where_bold_parts_two_rivals_so_do_their_digits(tmp_path):
    sheet = write(tmp_path, sheet_csv="instance,a,b,c,d\nx,12.341,12.344,12.9,MEMOUT\n")
    cli("import", sheet, "--seconds", 99, "--out", tmp_path / "out")
    text = cli("table", tmp_path / "out", "--rows=instance", "--format=markdown").stdout
    assert "| x | **12.341** | 12.344 | 12.9 | MO |" in text


@pytest.mark.parametrize(
    ("names", "short"),
    [
        (["set/one.cnf.xz", "set/hard/two.cnf.xz"], ["one", "hard/two"]),
        (["set/one.cnf.xz", "sets/two.wcnf.xz"], ["set/one.cnf", "sets/two.wcnf"]),
        (["r-4.25.cnf", "s-3.25.cnf"], ["r-4.25", "s-3.25"]),
        (["set/a.cnf", "set/b.cnf"], ["a.cnf", "b.cnf"]),
        (["one.cnf", "one.cnf.cnf"], ["one", "one.cnf"]),
    ],
)
def test_file_names_lose_what_all_share(names, short):
    assert list(short_file_names(names).values()) == short
