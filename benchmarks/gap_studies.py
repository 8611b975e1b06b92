"""A gap study with cuts, on the quick path and with the whole model given to HiGHS."""

import thetasched as ts
from timing import FIRST_SEED, spread

SEEDS = range(FIRST_SEED, FIRST_SEED + 3)
LIMIT = 20


def with_cuts(family, n, method):
    """The seconds of each row, with the integer solve. It is proved if its cuts ended."""
    rows = ts.gap_study(
        family, "tardiness", n=n, p=30, seeds=SEEDS, cuts=True, method=method, time_limit=LIMIT
    )
    return spread(list(rows.gap.notna() & rows.note.isna()), list(rows.seconds.fillna(LIMIT)))


def measure() -> dict:
    ts.gap_study("thesis", "tardiness", n=50, p=30, seeds=1, cuts=True)  # compiles
    rows = [
        {
            "A study with cuts": f"`{family}`, {n} jobs",
            "By default": with_cuts(family, n, "auto"),
            "`--method highs`": with_cuts(family, n, "highs"),
        }
        for family in ("thesis", "load")
        for n in (40, 80)
    ]
    return {"gap_studies": rows}


if __name__ == "__main__":
    print(measure())
