"""A sweep against one Ray task per trial, Ray Tune, a process pool and a bare loop.

The peers only generate and solve. Ours also checks every answer and stores it. Start-up is left
out on all sides.
"""

import contextlib
import functools
import io
import multiprocessing
import tempfile
from pathlib import Path

import pipeline
from benchmarks.measure import compiled, median_figures, report, timed
from pipeline.common.machine import usable_cpus
from pipeline.execute.driver.local_ray import local_ray

TINY = {"variables": 10, "clauses": 50, "p": 0.3}
MILLISECOND = {"variables": 20, "clauses": 200, "p": 0.1}
SEARCHES = ("random-search", "local-search")
RANDOM = SEARCHES[:1]


def write_job(
    folder: str,
    parameters: dict,
    algorithms: tuple[str, ...],
    trials: int,
    runs: int = 1,
    **limits: object,
) -> Path:
    entry = {"family": "planted", "count": trials // len(algorithms), "params": parameters}
    path = Path(folder, "job.yaml")
    job = {"instances": [entry], "algorithms": list(algorithms), "runs": runs, "limits": limits}
    path.write_text(str(job))
    return path


def solve(parameters: dict, algorithms: tuple[str, ...], seed: int) -> list[int]:
    formula = _load("family", "planted")(seed, **parameters)
    return [_load("algorithm", name)(formula, seed).metrics["steps"] for name in algorithms]


_load = functools.cache(compiled)


def tiny_trial(number: int) -> int:
    return solve(TINY, (SEARCHES[number % 2],), number // 2)[0]


def our_rate(parameters: dict, algorithms: tuple[str, ...], trials: int, **limits: object) -> float:
    """Start-up is the time of the same job with a few trials."""
    times = []
    for count in (16, 16, trials):
        with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stderr(io.StringIO()):
            job = write_job(folder, parameters, algorithms, count, **limits)
            times.append(timed(pipeline.run, job, Path(folder, "out"))[0])
    return (trials - 16) / (times[2] - times[1])


def ray_task_rate(trials: int = 5000) -> float:
    import ray

    task = ray.remote(tiny_trial)
    ray.get([task.remote(number) for number in range(200)])
    return trials / timed(lambda: ray.get([task.remote(number) for number in range(trials)]))[0]


def tune_rate(trials: int = 200) -> float:
    from ray import tune

    def fit(count: int) -> None:
        with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(io.StringIO()):
            results = tune.Tuner(
                lambda config: {"steps": tiny_trial(config["number"])},
                param_space={"number": tune.grid_search(list(range(count)))},
                tune_config=tune.TuneConfig(reuse_actors=True),
                run_config=tune.RunConfig(storage_path=folder, verbose=0),
            ).fit()
            assert not results.errors

    start_up = timed(fit, 10)[0]
    return (trials - 10) / (timed(fit, trials)[0] - start_up)


def pool_rate(parameters: dict, algorithms: tuple[str, ...], trials: int) -> float:
    work = functools.partial(solve, parameters, algorithms)
    with multiprocessing.get_context("spawn").Pool(usable_cpus(), work, [0]) as pool:
        pool.map(work, range(2000), chunksize=10)
        return trials / timed(pool.map, work, range(trials // len(algorithms)), chunksize=100)[0]


def loop_rate(trials: int) -> float:
    solve(MILLISECOND, RANDOM, 0)
    seconds, _ = timed(lambda: [solve(MILLISECOND, RANDOM, seed) for seed in range(trials)])
    return trials / seconds


def compare(name: str, ours: float, theirs: float, least: float = 0) -> None:
    detail = f"{ours:,.0f}/s, {theirs:,.0f}/s"
    report(f"tiny trials, rate {name}", ours / theirs, detail, least=least)


def cost_of_limits() -> None:
    limited = functools.partial(our_rate, TINY, SEARCHES, 500_000, seconds=60, memory="4GB")
    free = functools.partial(our_rate, TINY, SEARCHES, 500_000)
    compare("with limits over without", *median_figures(limited, free))


def millisecond_trials(workers: int) -> None:
    bare, ours, pool = median_figures(
        lambda: loop_rate(4000),
        lambda: our_rate(MILLISECOND, RANDOM, 30_000),
        lambda: pool_rate(MILLISECOND, RANDOM, 10_000),
    )
    name = f"{1000 / bare:.1f} ms trials, share of {workers} bare loops"
    detail = f"{ours:,.0f}/s; the pool reaches {pool / bare / workers:.2f}"
    report(name, ours / bare / workers, detail, least=0.92)


def against_a_pool() -> None:
    for extra in ((), ("walksat",), ("gsat",), ("probsat",)):
        ours = functools.partial(our_rate, TINY, SEARCHES + extra, 900_000)
        pool = functools.partial(pool_rate, TINY, SEARCHES + extra, 180_000)
        name = "over a multiprocessing pool" + "".join(f", with {more}" for more in extra)
        compare(name, *median_figures(ours, pool), least=2.5)


def main() -> None:
    with local_ray(workers := usable_cpus()):
        ours = our_rate(TINY, SEARCHES, 10**6)
        compare("over one Ray task per trial", ours, ray_task_rate(), least=15)
        against_a_pool()
        cost_of_limits()
        millisecond_trials(workers)
        compare("over Ray Tune", ours, tune_rate())
