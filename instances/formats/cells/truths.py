"""Yes and no, as people and programs write them in a cell."""

from thetasched.instances.formats.cells.grid import Cell, is_blank, is_gap
from thetasched.instances.formats.cells.job_names import label_look
from thetasched.instances.formats.cells.numerals import plain_text

_YES = "yes y true t 1 x ✓ ✔ ☑ ✅ ja j wahr oui vrai sí si sim"
_NO = "no n false f 0 ☐ nein nee falsch non faux não"
_TRUTHS = dict.fromkeys(_YES.split(), True) | dict.fromkeys(_NO.split(), False)


def is_truth(cell: Cell) -> bool:
    return label_look(plain_text(str(cell))) in _TRUTHS


def truth(cell: Cell) -> bool:
    """An empty cell is a no."""
    if is_blank(cell) or is_gap(cell):
        return False
    if not is_truth(cell):
        raise ValueError("is neither yes nor no; write yes, no, TRUE, FALSE, 1, 0, x or nothing")
    return _TRUTHS[label_look(plain_text(str(cell)))]
