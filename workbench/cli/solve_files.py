"""The files that ``solve`` writes: checked before it solves, and written afterwards."""

from __future__ import annotations

import os
from dataclasses import dataclass
from typing import TYPE_CHECKING

import click

if TYPE_CHECKING:
    from thetasched.instances.instance import Instance
    from thetasched.result import Result

_LEAST_PROOF_SECONDS = 0.5  # for the bound of a solve that used up its limit


@dataclass(frozen=True, kw_only=True)
class Files:
    output: str | None = None
    gantt: str | None = None
    lanes: str | None = None
    window: tuple[str | None, str | None] = (None, None)
    report: str | None = None
    colour: str | None = None
    show: tuple[str, ...] = ()
    certificate: str | None = None

    def __post_init__(self) -> None:
        for flag, value, needed, path in (
            ("--lanes", self.lanes, "--gantt", self.gantt),
            ("--from", self.window[0], "--gantt", self.gantt),
            ("--to", self.window[1], "--gantt", self.gantt),
            ("--colour", self.colour, "--gantt or --report", self.gantt or self.report),
            ("--show", self.show or None, "--report", self.report),
        ):
            if value is not None and not path:
                raise click.UsageError(f"{flag} needs {needed}")

    @property
    def paths(self) -> list[str]:
        return [path for path in (self.output, self.gantt, self.report, self.certificate) if path]


def check_paths(files: Files, inputs: list[str]) -> None:
    """A mistyped path should not cost the user a long solve."""
    from thetasched.instances.formats.files.output_file import check_output
    from thetasched.instances.formats.output.schedule_files import check_schedule_output
    from thetasched.views.charts.figures import check_picture_path

    if len(set(map(os.path.realpath, files.paths))) < len(files.paths):
        raise click.UsageError("--output, --gantt, --report and --certificate need different files")
    for path in files.paths:
        check_output(path, *inputs)
    if files.output:
        check_schedule_output(files.output)
    if files.gantt:
        check_picture_path(files.gantt)


def check_contents(files: Files, instance: Instance, objective: str) -> None:
    """Nor should a file that cannot be made for this instance."""
    if files.gantt:
        from thetasched.views.charts.gantt import check_chart, check_colour

        check_chart(instance, files.lanes or "auto", files.window)
        if files.colour is not None:
            check_colour(instance, objective, files.colour)
    if files.report:
        from thetasched.views.page.plan import check_report

        check_report(instance, files.report, files.colour, files.show, objective)
    if files.certificate:
        from thetasched.instances.objectives import ranks_named
        from thetasched.proofs.certifying import check_certifiable

        if len(ranks := ranks_named(objective)) > 1:
            raise click.UsageError(
                f"a certificate proves one objective; give --objective {ranks[0].name} alone, or "
                "leave out --certificate and confirm all ranks with `thetasched check`"
            )
        check_certifiable(instance, objective)


def write_schedule_files(files: Files, result: Result) -> None:
    if files.output:
        result.write(files.output)
    if files.gantt:
        from thetasched.views.charts.figures import save_figure
        from thetasched.views.charts.gantt import gantt

        chart = gantt(result, lanes=files.lanes or "auto", window=files.window, colour=files.colour)
        save_figure(chart.figure, files.gantt)  # type: ignore[arg-type]
    if files.report:
        result.report(files.report, colour=files.colour, show=files.show)


def write_certificate(path: str, result: Result, time_limit: float | None) -> None:
    if result.schedule is None:
        click.echo(
            "No certificate is written, since there is no schedule to prove optimal.", err=True
        )
        return
    from thetasched.proofs.certifying import certify

    left = None if time_limit is None else max(time_limit - result.seconds, _LEAST_PROOF_SECONDS)
    certify(result, path, time_limit=left)
