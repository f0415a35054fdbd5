"""What a `baseline` names: an algorithm setting, a variant, or a paired parameter's value."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from pipeline.job.conditions import Where, matches
from pipeline.job.fields import show_key
from pipeline.plan.model.columns import VARIANT, Columns, varying
from pipeline.plan.views.conditions import check_values
from sat.errors import InputError, unknown_name


class Baseline(NamedTuple):
    settings: list[int]  # Empty if each setting is compared with itself, on another variant.
    siblings: Where  # The conditions that pick its variant or its encoding.
    words: str

    def contests(self, column: str) -> bool:
        """Whether the cells that are compared with it may differ from it in this column."""
        is_variants = VARIANT in self.siblings and column.startswith(f"{VARIANT}.")
        return column in self.siblings or is_variants


def resolve_baseline(
    columns: Columns, selector: Mapping[str, Any], table_keys: Sequence[str] = ()
) -> Baseline:
    """Find what `selector` names. If it fits several settings, only `table_keys` may differ."""
    of_settings, siblings = dict[str, list[Any]](), dict[str, list[Any]]()
    for key, value in _with_variant_named(columns, selector).items():
        column = columns.meant_by(key)
        names = column, f"algorithm.{key}", f"family.{key}", f"{VARIANT}.{key}"
        name = next((n for n in names if n in (*columns.of_settings, *columns.of_siblings)), None)
        if name is None and column in columns.of_cells:
            advice = f"add 'paired: {column}'"
            raise InputError(f"cells with another {column} have other instances; {advice}")
        if name is None:
            raise InputError(unknown_name("key", key, [*columns.of_settings, *columns.of_siblings]))
        if name in siblings | of_settings:
            raise InputError(f"the baseline gives {name} twice")
        if name in columns.of_siblings:
            check_values(name, [value], list(dict.fromkeys(cell[name] for cell in columns.cells)))
        (siblings if name in columns.of_siblings else of_settings)[name] = [value]
    settings = _settings(columns, of_settings, table_keys) if of_settings else []
    words = [columns.describe_settings(settings)] if settings else []
    words += [f"{name}={show_key(value)}" for name, (value,) in siblings.items()]
    return Baseline(settings, siblings, " ".join(words))


def _with_variant_named(columns: Columns, selector: Mapping[str, Any]) -> Mapping[str, Any]:
    """Read a bare label as a variant's if only a variant has it. Else it is an algorithm's."""
    label = {"algorithm": [selector.get("algorithm")]}
    if VARIANT not in columns.of_siblings or any(matches(s, label) for s in columns.settings):
        return selector
    if "algorithm" in selector and any(
        matches(c, {VARIANT: label["algorithm"]}) for c in columns.cells
    ):
        return {VARIANT if key == "algorithm" else key: value for key, value in selector.items()}
    return selector


def _settings(columns: Columns, wanted: Where, table_keys: Sequence[str]) -> list[int]:
    chosen = [i for i, setting in enumerate(columns.settings) if matches(setting, wanted)]
    if chosen and set(varying([columns.settings[i] for i in chosen])) <= set(table_keys):
        return chosen
    options = [columns.describe_setting(i) for i in chosen or range(len(columns.settings))]
    if chosen:
        advice = "add parameters, as in {algorithm: cdcl, restart: luby}"
        raise InputError(f"the baseline fits {', '.join(options)}; {advice}")
    given = " ".join(show_key(value) for (value,) in wanted.values())
    raise InputError(unknown_name("baseline", given, options))
