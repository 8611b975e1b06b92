"""The integer program for preemptive late jobs."""

import thetasched as ts
from timing import method_row


def measure() -> dict:
    def solve(seed: int, route: str) -> ts.Result:
        instance = ts.generate("thesis", 200, 30, seed).edit(preemptive=True)
        return ts.solve(instance, "late-jobs", route, time_limit=10)

    solve(0, "highs")  # starts the worker
    results = {seed: solve(seed, "highs") for seed in range(1000, 1010)}
    for seed, result in results.items():
        second = solve(seed, "pulp:cbc")
        if (result.status, second.status, result.value) != ("optimal", "optimal", second.value):
            raise AssertionError(f"seed {seed}: {result}, but {second}")
    case = "late-jobs with preemption, 200 jobs of `thesis`"
    return {"methods": [method_row("highs", case, results.values())]}


if __name__ == "__main__":
    print(measure())
