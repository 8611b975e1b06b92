"""A machine's hours in several columns are the hours that one cell would state."""

import pytest

import thetasched as ts


@pytest.fixture
def hours_of(tmp_path):
    def read(machines, **options):
        (jobs := tmp_path / "jobs.csv").write_text("job,p (h),release\nA,1,2027-03-01 06:00\n")
        (path := tmp_path / "machines.csv").write_text(machines)
        found = ts.read(jobs, machines=path, **options).machine_hours
        return found and [hours and str(hours) for hours in found]

    return read


@pytest.mark.parametrize(
    ("machines", "hours"),
    [
        ("machine,from,to\nL,6:00,2:30 pm\nM,,\n", ["06:00-14:30", None]),
        ("name,days,shift start,shift end\nL,Mon;Wed,06:00,14:00\n", ["Mon 6-14; Wed 6-14"]),
        ("machine,hours,work days\nL,6-12; 13-15,Mon-Fri\n", ["Mon-Fri 6-12,13-15"]),
        ("machine,hours,days\nL,Sat 6-12,\nM,6-12,Sun\n", ["Sat 6-12", "Sun 6-12"]),
        ("Berth,Monday,Tue,Wed,Sun\nL,6-9; 10-12,closed,22-06,\n", ["Mon 6-9,10-12; Wed 22-06"]),
    ],
)
def test_the_columns_are_joined(hours_of, machines, hours):
    plain = "machine,hours\n" + "".join(f'M{k},"{text or ""}"\n' for k, text in enumerate(hours))
    assert hours_of(machines) == hours_of(plain) != [None]


@pytest.mark.parametrize(
    ("machines", "cause"),
    [
        ("machine,start,end\nL,06:00,\nM,06:00,14:00\n", "is empty, but 'start' needs one"),
        ("machine,start,end\nL,6,14\n", "is no time of day"),
        ("machine,start,end\nL,2027-03-01 06:00,2027-03-01 14:00\n", "is no time of day"),
        ("machine,start,end\nL,00:00,00:00\n", "for a whole day"),
        ("machine,days,hours\nL,1-5,06:00-14:00\n", "names no days"),
        ("machine,days,hours\nL,Mon,06:00-14:00; Sat 6-9\n", "is no times from and to"),
        ("machine,Mon,Tue\nL,8,8\n", "is no opening hours"),
        ("machine,Mon,Tue\nL,6-14,6-14\nM,,\n", "no other day has hours"),
        ("Press\nOven\n", "no header was found"),
        ("machine,hours,Sat\nL,6-14,6-9\n", "'Sat' may be a rule"),
        ("machine,hours,start,end\nL,6-14,08:00,09:00\n", "'start' may be a rule"),
        ("machine,overtime start,overtime end\nL,14:00,16:00\n", "'overtime start' may be a rule"),
        ("machine,break start,break end\nL,12:00,13:00\n", "'break start' may be a rule"),
    ],
)
def test_doubtful_columns_are_refused(hours_of, machines, cause):
    with pytest.raises(ts.InputError, match=cause):
        hours_of(machines)


def test_they_may_be_ignored(hours_of):
    assert hours_of("machine,start,end\nL,06:00,14:00\n", ignore="start,end") is None
