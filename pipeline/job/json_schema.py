"""The job file's JSON Schema, for editors. It allows the short forms that the reader does."""

from typing import Any

from pydantic.json_schema import GenerateJsonSchema

from pipeline.estimates.statistics import NAMES
from pipeline.job.schema import Job
from pipeline.job.solvers import known_solvers
from sat import catalogue

Schema = dict[str, Any]

_ALGORITHMS = [*catalogue.ENTRIES["algorithm"], *known_solvers()]
_TEXT: Schema = {"type": "string"}
_NUMERAL = _TEXT | {"pattern": r"^\s*[-+]?[.\d][-+\d_.eE]*\s*$"}
_SCALAR: Schema = {"type": ["string", "number", "boolean"]}
# By the validator that converts them: what may be written instead of a value's full form.
_SHORT_FORMS: dict[str, Schema] = {
    "_unquoted": _NUMERAL,
    "_bytes": _TEXT | {"pattern": r"^\s*[.\d]+ *([kKmMgGtT][iI]?)?[bB]?\s*$"},
    "_share": _TEXT | {"pattern": r"^\s*[.\d]+\s*%?\s*$"},
    "_switched_on": {"enum": [True, False, "yes", "no", "on", "off"]},
    "_named": _TEXT | {"examples": _ALGORITHMS},
    "_selected": _SCALAR,
    "<lambda>": {},  # Conditions.
}
_HELP = {
    "instances": "Each entry has a `family`, `files` or a generator's `command`.",
    "algorithms": "Each entry is a built-in, a known solver, file.py:function, or has a `command`.",
    "family": "A built-in family, or file.py:function.",
    "files": "Patterns, folders or archives, relative to the job file.",
    "command": 'A program and its arguments, as in [cadical, "{file}"].',
    "program": "Where a solver that is given by name is, such as ./build/cadical.",
    "params": "Parameters. A list or a range is an axis.",
    "count": "Instances in each cell.",
    "runs": "Trials of each setting on each instance.",
    "seconds": "CPU seconds.",
    "memory": "A size, such as 4GB.",
    "known": "A CSV of known answers and best costs.",
    "until": "Stop each setting once its interval is this narrow.",
    "race": "Drop settings once they are found worse.",
    "where": "Conditions, such as [status=sat, seconds>0.1].",
    "list": "A file that lists the instances to take.",
    "about": "Sheets, or functions from a formula to a dict, that describe the instances.",
    "keep": "Only the satisfiable, or only the unsatisfiable, instances of a family.",
    "paired": "Parameters that the seed ignores, so that each of their values gets the same draws.",
    "variants": "original, shuffle, a preprocessor's `command`, or file.py:function.",
    "beside": "A results folder whose trials on the same instances join the tables.",
    "budget": "The share of the CPU time to spend, such as 10%.",
    "baseline": "Add paired ratios to this setting.",
    "show": "The figures under each column, such as [solved, par2, median(steps)].",
    "names": "What a reader sees in place of a label, a column or a figure.",
    "hidden": "Export the table, but print it only when it is asked for.",
    "stat": "Also qNN for a quantile, and parK.",
}
_EXAMPLES = {
    ("InstancesEntry", "family"): list(catalogue.ENTRIES["family"]),
    ("AlgorithmEntry", "name"): _ALGORITHMS,
    ("TableSpec", "stat"): [*NAMES, "par2"],
}


class _AsWritten(GenerateJsonSchema):
    def function_before_schema(self, schema: Any) -> Schema:
        full = super().function_before_schema(schema)
        converter = schema["function"]["function"].__name__
        if converter == "listed":
            return {"anyOf": [full, full["items"]]}
        return {"anyOf": [full, _SHORT_FORMS[converter]]} if converter in _SHORT_FORMS else full

    def str_schema(self, schema: Any) -> Schema:
        return super().str_schema(schema) | _SCALAR  # A label may look like a number.

    def model_schema(self, schema: Any) -> Schema:
        section, name = super().model_schema(schema), schema["cls"].__name__
        for key, value in section["properties"].items():
            _tidy(value)
            if key in _HELP:
                value["description"] = _HELP[key]
            if (name, key) in _EXAMPLES:
                value["examples"] = _EXAMPLES[name, key]
        return section | {"additionalProperties": False}


def _tidy(value: Schema) -> None:
    """Drop titles, and give bounds their standard names.

    Pydantic leaves a bound that follows a validator under a name of its own.
    """
    value.pop("title", None)
    for pydantics, standard in (("le", "maximum"), ("ge", "minimum"), ("gt", "exclusiveMinimum")):
        if pydantics in value:
            value[standard] = value.pop(pydantics)
    for option in value.get("anyOf", ()):
        _tidy(option)


def job_schema() -> Schema:
    schema = Job.model_json_schema(schema_generator=_AsWritten)
    schema["required"].remove("name")  # It defaults to the file's.
    return {"$schema": _AsWritten.schema_dialect} | schema | {"title": "satsweep job"}
