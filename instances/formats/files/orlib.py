"""Benchmark files that are only numbers: OR-Library's two kinds, and the parallel-machine ones."""

import math
import re
from fractions import Fraction

from thetasched.instances.arguments import argument
from thetasched.instances.errors import InputError
from thetasched.instances.fields.instance_data import InstanceData
from thetasched.instances.formats.cells.grid import check_job_count, quoted
from thetasched.instances.formats.options import ReadOptions, chosen_instance

_WT_INSTANCES, _WT_SIZES = 125, (40, 50, 100)


def benchmark_layout(text: str, options: ReadOptions) -> str | None:
    """The layout, where the shape of the numbers leaves no doubt."""
    if re.search(r"[^0-9\s]", text):
        return None
    widths = [len(words) for line in text.splitlines() if (words := line.split())]
    if widths[:3] == [1, 1, 3]:
        return "orlib-sch"
    # With three jobs, this is also the shape of a count above a table of three columns.
    if len(widths) == 4 and widths[0] == 1 and widths[1] > 3:
        return "parallel" if text.split(maxsplit=1)[0] == str(widths[1]) else None
    standard = widths[0] >= 10 and sum(widths) in [3 * _WT_INSTANCES * n for n in _WT_SIZES]
    return "orlib-wt" if standard or options.instance_size else None


def benchmark_instance(text: str, layout: str, options: ReadOptions) -> tuple[InstanceData, str]:
    """The instance, and a line that says how the file was understood."""
    if stray := re.search(r"(?<!\S)(?![0-9]{1,18}(?!\S))\S+", text):
        line = len(text[: stray.end()].splitlines())
        raise InputError(f"line {line}: {quoted(stray[0])} is not a whole number of this layout")
    numbers = list(map(int, text.split()))
    reader = {"orlib-wt": _weighted_tardiness, "orlib-sch": _common_due_date, "parallel": _parallel}
    instance, summary = reader[layout](numbers, options)
    check_job_count(len(instance))
    return instance, summary


def _three_lists(numbers: list[int], n: int) -> InstanceData:
    return InstanceData(
        processing=numbers[:n], weight=numbers[n : 2 * n], due=numbers[2 * n : 3 * n]
    )


def _weighted_tardiness(numbers: list[int], options: ReadOptions) -> tuple[InstanceData, str]:
    n = options.instance_size or len(numbers) // (3 * _WT_INSTANCES)
    if not options.instance_size and (n not in _WT_SIZES or len(numbers) % (3 * _WT_INSTANCES)):
        raise InputError(
            f"the file does not say how many jobs an instance has; give {argument('instance_size')}"
        )
    count, rest = divmod(len(numbers), 3 * n)
    if rest:
        raise InputError(f"its {len(numbers)} numbers are not whole instances of {n} jobs")
    chosen = chosen_instance(count, "an OR-Library weighted-tardiness", options)
    summary = f"OR-Library weighted tardiness, instance {chosen} of {count}"
    return _three_lists(numbers[3 * n * (chosen - 1) :], n), summary


def _common_due_date(numbers: list[int], options: ReadOptions) -> tuple[InstanceData, str]:
    blocks, position = list[list[int]](), 1
    while position < len(numbers):
        end = position + 1 + 3 * numbers[position]
        if end > len(numbers):
            raise InputError(
                f"read as an OR-Library common-due-date file, instance {len(blocks) + 1} is cut "
                f"short; if it is a table, name its columns with {argument('columns')}"
            )
        blocks.append(numbers[position + 1 : end])
        position = end
    if len(blocks) != numbers[0]:
        raise InputError(f"it declares {numbers[0]} instances, but lists {len(blocks)}")
    chosen = chosen_instance(len(blocks), "an OR-Library common-due-date", options)
    h = 0 if options.h is None and options.due is not None else options.h
    if not re.fullmatch(r"[0-9]{0,9}[.,]?[0-9]{1,20}", str(h)):
        raise InputError(
            "the common due date is h times the total length; "
            f"give h as a number, such as {argument('h', 0.4)}"
        )
    block = blocks[chosen - 1]
    due = math.floor(Fraction(str(h).replace(",", ".")) * sum(block[::3]))
    instance = InstanceData(
        processing=block[::3], earliness_weight=block[1::3], weight=block[2::3], due=due
    )
    shown = due if options.due is None else options.due
    return instance, f"OR-Library common due date {shown}, instance {chosen} of {len(blocks)}"


def _parallel(numbers: list[int], options: ReadOptions) -> tuple[InstanceData, str]:
    n, *rest = numbers
    if len(rest) != 3 * n:
        raise InputError(f"it declares {n} jobs, which takes {3 * n} numbers, but has {len(rest)}")
    if options.machines is None:
        raise InputError(
            "it is a parallel-machine file (a count, then lengths, weights and due dates), "
            f"which does not state how many machines there are; give {argument('machines')}"
        )
    return _three_lists(rest, n), "a line each of lengths, weights and due dates"
