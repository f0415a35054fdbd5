"""The first table of a solver paper: a preset of figures, an order and the virtual best."""

from pipeline.job.schema import TableSpec
from pipeline.plan.model.columns import Columns
from pipeline.plan.model.plan import Plan
from pipeline.tables.kinds.kind import setting_keys
from pipeline.tables.kinds.values import Values


class Ranking(Values):
    def completed(
        self, plan: Plan, columns: Columns, spec: TableSpec, has_costs: bool
    ) -> TableSpec:
        rivals, across = setting_keys(columns, spec), list(spec.columns or ())
        down = [key for key in spec.rows or () if key not in columns.of_settings]
        side = across if "algorithm" in across else down
        side += [key for key in rivals if key not in across]
        has_virtual_best = not spec.baseline if spec.virtual_best is None else spec.virtual_best
        return spec.model_copy(
            update={
                "rows": down,
                "columns": across,
                "show": spec.show or _figures(plan, spec, has_costs),
                "order": spec.order or "par2",
                "virtual_best": has_virtual_best,
            }
        )


def _figures(plan: Plan, spec: TableSpec, has_costs: bool) -> list[str]:
    optimum, score = (["optimum"], ["score"]) if has_costs else ([], [])
    if spec.baseline:
        return ["solved", "gained", "lost", "par2", *score, "speedup", "both", "wrong", "errors"]
    counts = ["solved", "sat", "unsat", *optimum, "par2", *score]
    if plan.budget:  # A sample cannot tell what only one of them solves.
        return [*counts, "wrong", "rank", "errors"]
    return [*counts, "unique", "wrong", "first", "contribution", "errors", "rank"]
