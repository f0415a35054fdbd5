"""The figures of one run, one to a line."""

import textwrap
from collections.abc import Mapping
from typing import Any

from sat.metrics import exact_text


def print_facts(facts: Mapping[str, Any], prefix: str = "") -> None:
    for name, value in facts.items():
        if value is not None:
            shown = (
                f"{value:.6g}"
                if isinstance(value, float) and name == "seconds"
                else exact_text(value)
            )
            print(textwrap.indent(f"{name}: {shown}", prefix))
