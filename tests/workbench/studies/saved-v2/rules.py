import pandas as pd


def by_due_date(instance, objective, time_limit):
    print("sorting")
    now, rows = 0, []
    for job in instance.to_frame().sort_values("due").itertuples():
        now = max(now, job.release)
        rows.append((job.job, now))
        now += job.processing
    return pd.DataFrame(rows, columns=["job", "start"]), 20
