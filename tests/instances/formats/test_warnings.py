"""Notes on what was left out stay with the instance."""

import pickle

import pandas as pd

import thetasched as ts
from thetasched.instances.fields.fingerprint import fingerprint

CLEAN = "job,p,r,d,w\nA,4,0,9,3\nB,3,1,6,5\n"


def test_an_ordinary_table_has_none(saved):
    assert ts.read(saved(CLEAN)).warnings == ()
    assert ts.Instance(processing=[1]).warnings == ()


def test_they_are_kept_but_are_no_part_of_the_jobs(saved):
    instance = ts.read(saved(CLEAN + "Total,7,,,\n"))
    for same in (instance, instance.edit(machines=2), pickle.loads(pickle.dumps(instance))):
        assert same.warnings == ("skipped row 4 as totals",)
    assert type(instance.warnings[0]) is str
    assert fingerprint(instance) == fingerprint(ts.read(saved(CLEAN)))


def test_a_frame_has_them_too():
    frame = pd.DataFrame({"job": ["A", "B", "Total"], "p": [3, 2, 5]})
    assert ts.Instance.from_frame(frame).warnings == ("skipped index 2 as totals",)
