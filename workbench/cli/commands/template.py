"""``thetasched template``."""

import click


@click.command("template")
@click.argument("path")
def command(path: str) -> None:
    """Write a small workbook of a shop, to fill with your own.

    PATH ends in .xlsx, and must not exist yet. The sheets hold the jobs, machines, changeovers and
    downtime.

    \b
    Example:
      thetasched template shop.xlsx
      thetasched solve shop.xlsx --objective tardiness --output plan.xlsx
    """
    from thetasched.templates import template

    template(path)
    click.echo(f'Wrote {path}. Solve it with: thetasched solve "{path}" --objective tardiness')
