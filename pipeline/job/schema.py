"""The keys of a job file."""

import re
from typing import Annotated, Any, ClassVar, Literal, Self, get_args

import pydantic
from pydantic import AfterValidator, BeforeValidator, Field

from pipeline.estimates.statistics import statistic
from pipeline.job.conditions import Conditions
from pipeline.job.fields import Many, Name, Number, Places, Seconds, Section, Seed, Size, Whole
from pipeline.job.limits import Limits
from pipeline.job.solvers import known_solvers
from sat.errors import unknown_name
from sat.parameters import as_switch, parse_scalar

ORIGINAL = "original"  # The variant that is the instance itself.


def _statistic(name: str) -> str:
    return statistic(name).name


def _share(given: Any, field: pydantic.ValidationInfo) -> float | None:
    """Read `5%` or `0.05`. Only a budget may be 1, and only a margin 0."""
    if given is None:
        return None
    text, key = str(given).strip(), field.field_name
    number = parse_scalar(text.removesuffix("%").strip())
    share = number / (100 if text.endswith("%") else 1) if type(number) in (int, float) else 0
    is_edge = (key, share) == ("budget", 1) or (key, number) == ("margin", 0)
    if not (0 < share < 1 or is_edge):
        raise ValueError(f"{key} must be a share such as 5% or 0.05, not {given!r:.60}")
    return float(share)


def _expression(pattern: str) -> str:
    """Check a metric's regular expression, which may have one group."""
    try:
        groups = re.compile(pattern).groups
    except (re.error, OverflowError, RecursionError) as error:
        raise ValueError(f"{pattern!r:.80} is no regular expression: {error}") from None
    if groups > 1:
        raise ValueError(f"{pattern!r:.80} has {groups} groups; write the others as (?:...)")
    return pattern


def _variables(values: dict[str, str]) -> dict[str, str]:
    for name, value in values.items():
        if not name or "=" in name or "\0" in name + value:
            raise ValueError(f"{name!r} cannot be set as an environment variable")
    return values


def _switched_on(value: Any) -> Any:
    if isinstance(value, dict):
        return value
    if not isinstance(switch := as_switch(value), bool):
        raise ValueError(f"proofs must be true, false or 'key: value' pairs, not {value!r:.60}")
    return {} if switch else None


def _named(value: Any) -> Any:
    return {"name": value} if isinstance(value, str) else value


def _selected(value: Any) -> Any:
    return value if value is None or isinstance(value, dict) else {"algorithm": value}


Environment = Annotated[dict[str, str], AfterValidator(_variables)]
Digits = Annotated[Whole, Field(le=17)]
Statistic = Annotated[str, AfterValidator(_statistic)]
Selector = Annotated[dict[str, Any] | None, BeforeValidator(_selected)]


class _CallEntry(Section, frozen=True):
    name: Name | None = None
    command: Many[str] = []
    label: Name | None = None
    params: Many[dict[str, Any]] = []
    include: Many[str] = []


class VariantEntry(_CallEntry, frozen=True):
    @pydantic.model_validator(mode="after")
    def _one_source(self) -> Self:
        if bool(self.name) == bool(self.command):
            raise ValueError("a variant needs exactly one of 'name' and 'command'")
        if self.name == ORIGINAL and (self.label or any(self.params)):
            raise ValueError(f"{ORIGINAL} takes no label and no parameters")
        return self


class InstancesEntry(Section, frozen=True):
    family: Name | None = None
    files: Many[str] = []
    command: Many[str] = []
    by_folder: bool = False
    known: str | None = None
    label: Name | None = None
    count: Whole = 100
    params: Many[dict[str, Any]] = []
    include: Many[str] = []
    about: Many[str] = []
    where: Conditions = {}
    sample: Whole | None = None
    keep: Literal["sat", "unsat"] | None = None
    paired: Many[str] = []
    variants: Many[Annotated[VariantEntry, BeforeValidator(_named)]] = []
    list: Many[str] = []  # Last, because it hides Python's own name from the lines below it.

    @pydantic.model_validator(mode="after")
    def _one_source(self) -> Self:
        if bool(self.family) + bool(self.files) + bool(self.command) != 1:
            raise ValueError(
                "an entry of instances needs exactly one of 'family', 'files' and 'command'"
            )
        if not self.files and (self.by_folder or self.known):
            raise ValueError("'by_folder' and 'known' belong to files")
        for key in ("list", "where", "sample"):
            if not self.files and getattr(self, key):
                raise ValueError(f"{key!r} belongs to files")
        if self.files and any(self.params):
            raise ValueError("'params' belongs to a family, not to files")
        for key in ("keep", "paired"):
            if self.files and getattr(self, key):
                raise ValueError(f"{key!r} belongs to a family, not to files")
        return self


class AlgorithmEntry(_CallEntry, frozen=True):
    program: Annotated[str, Field(min_length=1)] | None = None
    format: Literal["auto", "cnf", "wcnf", "wcnf-classic"] = "auto"
    version: Many[str] = []
    metrics: dict[Name, Annotated[str, AfterValidator(_expression)]] = {}
    cpus: Annotated[Whole, Field(le=10**4)] = 1
    env: Environment = {}

    @property
    def is_named_solver(self) -> bool:
        return self.name in known_solvers()

    @pydantic.model_validator(mode="after")
    def _one_source(self) -> Self:
        if bool(self.name) == bool(self.command):
            raise ValueError("an algorithm needs exactly one of 'name' and 'command'")
        if self.is_named_solver:
            return self
        if self.program:
            names = ", ".join(known_solvers())
            raise ValueError(f"'program' belongs to a solver that is given by name: {names}")
        for key in ("format", "version", "metrics", "env"):
            if self.name and getattr(self, key) != AlgorithmEntry.model_fields[key].default:
                raise ValueError(f"{key!r} belongs to a command")
        return self


class ProofsSpec(Section, frozen=True):
    seconds: Seconds | None = None
    size: Size | None = None
    checker: Many[str] = []


class Until(Section, frozen=True):
    value: Name = "seconds"
    stat: Statistic = "mean"
    within: Annotated[float, BeforeValidator(_share)]


class Race(Section, frozen=True):
    value: Name = "seconds"
    stat: Statistic = "mean"
    better: Literal["lower", "higher"] | None = None


STOPPING_RULES = ("until", "race")  # Keys of a job, and fields of a plan. It may have one.


class TableSpec(Section, frozen=True):
    is_ours: ClassVar[bool] = False  # A default, whose figures the user has not asked for by name.

    name: Name = "results"
    kind: Literal[
        "values", "ranking", "race", "scaling", "threshold", "restarts", "portfolio", "wins"
    ] = "values"
    title: str | None = None
    rows: Many[str] | None = None
    columns: Many[str] | None = None
    value: Many[str] = []
    stat: Statistic = "mean"
    against: str | None = None
    where: Conditions = {}
    baseline: Selector = None
    pool: bool = False
    order: Literal["par2", "solved", "score"] | None = None
    sort: str | None = None
    top: Whole | None = None
    show: Many[Name] = []
    total: bool = False
    virtual_best: bool | None = None
    other_below: Whole | None = None
    common: bool = False
    over: Literal["instances", "runs"] = "instances"
    margin: Annotated[float, BeforeValidator(_share)] = 0.1
    digits: Digits | dict[str, Digits] | None = None
    decimals: Places | dict[str, Places] | None = None
    intervals: bool | None = None
    caption: str | None = None
    notes: bool = True
    hidden: bool = False

    @pydantic.model_validator(mode="before")
    @classmethod
    def _defaults_of_its_kind(cls, data: Any) -> Any:
        kind = data.get("kind") if isinstance(data, dict) else None
        if not kind or not isinstance(kind, str) or kind == "values":
            return data
        defaults = {"name": kind} | ({"stat": "median"} if kind == "scaling" else {})
        return data | {key: value for key, value in defaults.items() if data.get(key) is None}


class AxisSpec(Section, frozen=True):
    scale: Literal["linear", "log"] | None = None
    range: tuple[Number | None, Number | None] | None = None
    label: str | None = None

    @pydantic.model_validator(mode="after")
    def _can_be_drawn(self) -> Self:
        ends = [end for end in self.range or () if end is not None]
        if len(ends) == 2 and ends[0] == ends[1]:
            raise ValueError("a range needs two different ends")
        if self.scale == "log" and min(ends, default=1) <= 0:
            raise ValueError("a logarithmic axis needs a range above 0")
        return self


class PlotSpec(Section, frozen=True):
    name: Name
    kind: Literal[
        "line", "bars", "heatmap", "distribution", "cactus", "cdf", "scatter", "trace", "anytime"
    ]
    title: str | None = None
    caption: str | None = None
    table: Name | None = None
    value: Many[str] = []
    against: str | None = None
    ratios: bool = True
    x: AxisSpec = AxisSpec()
    y: AxisSpec = AxisSpec()
    baseline: Selector = None
    where: Conditions = {}
    top: Whole | None = None
    mark: str | None = None


PLOT_KINDS: tuple[str, ...] = get_args(PlotSpec.model_fields["kind"].annotation)


class PublishedSpec(Section, frozen=True):
    file: str
    sample_size: Whole
    source: str | None = None


class Claim(Section, frozen=True):
    text: str
    table: Name
    where: Conditions = {}
    at_least: Number | None = None
    at_most: Number | None = None
    highest: Selector = None
    lowest: Selector = None

    @pydantic.model_validator(mode="after")
    def _one_kind(self) -> Self:
        has_range = self.at_least is not None or self.at_most is not None
        if has_range + bool(self.highest) + bool(self.lowest) != 1:
            raise ValueError("a claim needs a range (at_least, at_most), or highest, or lowest")
        return self


class Views(Section, frozen=True):
    """The file of `--views`."""

    misplaced = dict.fromkeys(
        ["instances", "algorithms", "limits"], "a file of views has only names, tables and plots"
    )

    names: dict[str, Name] = {}
    tables: Many[TableSpec] = []
    plots: Many[PlotSpec] = []


class Job(Section, frozen=True):
    misplaced = {
        **dict.fromkeys(["family", "files", "count"], "it goes in an entry of 'instances'"),
        **dict.fromkeys(["seconds", "timeout", "time"], "the time limit is limits.seconds"),
        "memory": "the memory limit is limits.memory",
    }

    name: Name
    title: str | None = None
    seed: Seed = 0
    instances: Annotated[Many[InstancesEntry], Field(min_length=1)]
    algorithms: Annotated[
        Many[Annotated[AlgorithmEntry, BeforeValidator(_named)]], Field(min_length=1)
    ]
    runs: Annotated[Whole, Field(le=10**6)] = 1
    limits: Limits = Limits()
    proofs: Annotated[ProofsSpec | None, BeforeValidator(_switched_on)] = None
    until: Until | None = None
    race: Race | None = None
    beside: str | None = None
    budget: Annotated[float | None, BeforeValidator(_share)] = None
    names: dict[str, Name] = {}
    tables: Many[TableSpec] = []
    plots: Many[PlotSpec] = []
    published: PublishedSpec | None = None
    claims: Many[Claim] = []


def explain(error: pydantic.ValidationError) -> tuple[tuple[str | int, ...], str]:
    """Return where in the job the first mistake is, and what it is in plain words."""
    first = error.errors()[0]
    place, context, given = first["loc"], first.get("ctx", {}), first["input"]
    key = next((part for part in reversed(place) if isinstance(part, str)), "the job")
    match first["type"]:
        case "unknown_key":
            return (*place, context["key"]), context["problem"]
        case "value_error":
            return place, str(context["error"])
        case "missing":
            return place, f"missing key {key!r}"
        case "too_short":
            return place, f"{key} is empty"
        case "model_type" if key == "instances":
            return place, f"put 'family:' or 'files:' before {given!r:.60}"
        case "model_type" | "dict_type":
            return place, f"{key} must hold 'key: value' pairs, not {given!r:.60}"
        case "literal_error":
            return place, unknown_name(key, given, re.findall(r"'(.*?)'", context["expected"]))
    if "digits" in place or "decimals" in place:
        key = "digits" if "digits" in place else "decimals"
        return place, f"{key} must be a whole number up to 17, or one for each figure"
    hint = "; use a decimal point" if re.fullmatch(r"\d+,\d+", str(given)) else ""
    hint += '; quote text such as "{file}"' if isinstance(given, dict) else ""
    wanted = re.sub(r"^\w+ should", "must", first["msg"]).replace("a valid", "a")
    return place, f"{key} {wanted.replace('a integer', 'an integer')}, not {given!r:.60}{hint}"
