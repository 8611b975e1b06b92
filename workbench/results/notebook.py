"""A result as a notebook shows it."""

from collections.abc import Iterable
from html import escape

from thetasched.results.result_data import ResultData, shown_objective
from thetasched.results.side_by_side import TITLES, comparison_in_words, side_by_side
from thetasched.results.summary import summary_lines

_MOST_OPEN = 10  # broken rules; more are folded away


def result_html(result: ResultData) -> str:
    verdict = f'<p style="white-space: pre-line">{escape(str(result))}</p>'
    if result.schedule is None:
        return verdict + _comparison(result)
    summary = summary_lines(result.schedule, shown_objective(result))
    lines = "<br>".join(f"<b>{label}</b>: {escape(text)}" for label, text in summary)
    return f"{verdict}<p>{lines}</p>{_comparison(result)}{result.schedule._repr_html_()}"


def _comparison(result: ResultData) -> str:
    if result.against is None:
        return ""
    rows = "".join(f"<tr>{_each('td', row)}</tr>" for row in side_by_side(result))
    html = f"<table><thead><tr>{_each('th', TITLES)}</tr></thead><tbody>{rows}</tbody></table>"
    html += _each("p", [comparison_in_words(result)])
    if broken := result.against.broken_rules:
        html += f"<details{' open' * (len(broken) <= _MOST_OPEN)}><summary>Broken rules</summary>"
        html += f"<ul>{_each('li', broken)}</ul></details>"
    return html


def _each(tag: str, texts: Iterable[str]) -> str:
    return "".join(f"<{tag}>{escape(text)}</{tag}>" for text in texts)
