"""One self-contained HTML page, with its tables and plots also as files beside it."""

import base64
from collections.abc import Sequence
from importlib.resources import files
from pathlib import Path

from thetasched.instances.formats.files.output_file import write_text
from thetasched.studies.records.folder import PLOTS, REPORT, TABLES
from thetasched.studies.rendering.chart_files import Chart, save_chart
from thetasched.studies.rendering.latex import latex
from thetasched.studies.rendering.table_formats import Table, plain_records, write_csv
from thetasched.studies.rendering.text_fitting import breakable_parts, column_blocks

# In characters. A text longer than _ONE_LINE may wrap.
_PAGE, _ONE_LINE, _PADDING = 164, 36, 2

_Block = list[list[tuple[str, str]]]


def write_page(
    folder: Path,
    title: str,
    contradictions: Sequence[str],
    paragraphs: Sequence[str],
    sections: Sequence[Table | Chart],
) -> None:
    import jinja2

    # Each with its picture or its blocks. Not by name, which a table and a chart may share.
    shown: list[tuple[Table | Chart, str, list[_Block]]] = []
    for section in sections:
        if isinstance(section, Chart):
            (folder / PLOTS).mkdir(exist_ok=True)
            save_chart(section, folder / PLOTS)
            drawing = (folder / PLOTS / f"{section.name}.svg").read_bytes()
            shown.append((section, base64.b64encode(drawing).decode(), []))
        elif section.records:
            (folder / TABLES).mkdir(exist_ok=True)
            _save_table(section, folder / TABLES)
            shown.append((section, "", _blocks(section)))
        else:  # what earlier settings left here is no longer true
            for ending in ("csv", "md", "tex"):
                (folder / TABLES / f"{section.name}.{ending}").unlink(missing_ok=True)
    source = (files("thetasched.studies") / "data" / "report.html.jinja").read_text("utf-8")
    template = jinja2.Template(source, autoescape=True, trim_blocks=True, lstrip_blocks=True)
    page = template.render(
        title=title,
        contradictions=contradictions,
        paragraphs=paragraphs,
        sections=shown,
        parts=breakable_parts,
    )
    write_text(folder / REPORT, page)


def _save_table(table: Table, folder: Path) -> None:
    records = plain_records(table)
    write_csv(folder / f"{table.name}.csv", list(records[0]), records)
    write_text(folder / f"{table.name}.md", table.markdown() + "\n")
    write_text(folder / f"{table.name}.tex", latex(table) + "\n")


def _blocks(table: Table) -> list[_Block]:
    """Tables that fit the page: their rows, the header first, of each cell's text and class."""
    columns, widths = [], []
    for (header, *cells), numeric in zip(table.columns, table.numeric, strict=True):
        longest = max(map(len, [*header.split(), *cells]))
        widths.append(min(longest, _ONE_LINE) + _PADDING)
        kind = "number" if numeric else "text"
        columns.append(
            [(text, f"{kind} long" if len(text) > _ONE_LINE else kind) for text in (header, *cells)]
        )
    return [
        [list(row) for row in zip(*(columns[index] for index in block), strict=True)]
        for block in column_blocks(widths, table.naming_columns, _PAGE)
    ]
