"""Write the parts of the reference that come from the code: `python docs/generate.py`.

A part stands in its page between `<!-- generated: NAME -->` and `<!-- end -->`, and the function
NAME below makes it. Nothing here depends on the Python version or on the installed solvers.
"""

import inspect
import re
from functools import cached_property
from pathlib import Path

import click

import thetasched as ts
from thetasched.cli.main import cli

REFERENCE = Path(__file__).parent / "reference"
PART = re.compile(r"(<!-- generated: (\w+) -->\n).*?(<!-- end -->)", re.S)
INTERNAL = {"Instance": {"units", "given_names"}, "Schedule": {"job", "machine", "start", "end"}}
BUILT_BY_USERS = ("Instance", "Cost")  # other classes are only returned, so show no constructor


def table(header, rows):
    head, *body = (
        "| " + " | ".join(cell.replace("|", r"\|") for cell in row) + " |"
        for row in (header, *rows)
    )
    return "\n".join([head, "|---" * len(header) + "|", *body])


def listed(names):
    return ", ".join(f"`{name}`" for name in names)


def method_table(worst_cases):
    methods = ts.methods()
    every_objective = {name for method in methods for name in method["objectives"]}
    rows = [
        [
            f"`{method['name']}`",
            "exact" if method["exact"] else "heuristic",
            "all" if set(objectives) == every_objective else ", ".join(objectives),
            *(method[key] for key in ("notation", "source", "complexity", "practical_size")),
        ]
        for method in methods
        for objectives in [method["objectives"]]
        if all(name.startswith("worst-") for name in objectives) == worst_cases
    ]
    header = ["Method", "Kind", "Objectives", "Problem", "Source", "Complexity", "Practical size"]
    return table(header, rows)


def minimizing_methods():
    return method_table(worst_cases=False)


def worst_case_methods():
    return method_table(worst_cases=True)


def methods_with_rules():
    every_rule = {rule for method in ts.methods() for rule in method["rules"]}
    alike = {}
    for method in ts.methods():
        if method["rules"] or method["own_costs"] or method["weighted_sums"]:
            rules = "all" if set(method["rules"]) == every_rule else listed(method["rules"])
            yes = ("yes" if method[key] else "no" for key in ("weighted_sums", "own_costs"))
            takes = rules or "none", *yes
            alike.setdefault(takes, []).append(method["name"])
    rows = [[listed(names), *takes] for takes, names in alike.items()]
    header = ["Methods", "Rules", "Weighted sums", "Your own cost"]
    return table(header, [*rows, ["All others", "none", "no", "no"]])


def switches():
    rows = [
        [f"`{method['name']}`", listed(f"{k}={str(v).lower()}" for k, v in options.items())]
        for method in ts.methods()
        if (options := method["options"])
    ]
    return table(["Method", "Switches, with their defaults"], rows)


def inline(text):
    """reStructuredText as Markdown, with links to the public names."""

    def link(match):
        name = match[1].removeprefix("thetasched.")
        return f"[`{name}`](#{name.lower()})" if name in ts.__all__ else f"`{name}`"

    return re.sub(r":\w+:`~?([\w.]+)`", link, text).replace("``", "`")


def entries(text):
    """The body of a section such as Parameters: names, each with an indented description."""
    for name, about in re.findall(r"^(\S.*)\n?((?: .*\n?)*)", text, re.M):
        yield f"- {listed(name.split(', '))}: {' '.join(about.split())}"


def docstring(thing):
    """A numpy-style docstring as Markdown."""
    parts = []
    for paragraph in inline(inspect.cleandoc(thing.__doc__ or "")).split("\n\n"):
        if section := re.match(r"(\w+)\n-+\n(.*)", paragraph, re.S):
            parts.append(f"**{section[1]}**")
            paragraph = section[2]
        if paragraph.startswith(">>>"):
            paragraph = f"```pycon\n{paragraph}\n```"
        elif section and "\n " in paragraph:
            paragraph = "\n".join(entries(paragraph))
        parts.append(paragraph)
    return "\n\n".join(parts)


def signature(name, thing):
    """Without the types, whose spelling differs between versions of Python and the libraries."""
    shown = [
        parameter.replace(annotation=parameter.empty)
        for parameter in inspect.signature(thing).parameters.values()
        if parameter.name not in {"self", *INTERNAL.get(name, ())}
    ]
    return f"`{name}{inspect.Signature(shown)}`"


def members(kind):
    """What the docstring of a class leaves out: its other fields, properties and methods."""
    name = kind.__name__
    ours = [base for base in kind.__mro__ if base.__module__.startswith("thetasched")]
    stated = {key: value for base in reversed(ours) for key, value in vars(base).items()}
    described = ", ".join(re.findall(r"^(\w[\w, ]*)\n ", inspect.cleandoc(kind.__doc__), re.M))
    known = {*described.split(", "), *INTERNAL.get(name, ())}
    fields = [key for key in getattr(kind, "__dataclass_fields__", ()) if key[0] != "_"]
    if others := [key for key in fields if key not in known]:
        yield f"Other attributes: {listed(others)}."
    for key, value in sorted(stated.items()):
        if key.startswith("_") or key in fields:
            continue
        if isinstance(value, property | cached_property):
            yield f"`{name}.{key}`: {docstring(value)}"
        elif callable(method := getattr(kind, key)):
            yield f"{signature(f'{name}.{key}', method)}: {docstring(method)}"


def python_names():
    things = {name: getattr(ts, name) for name in sorted(ts.__all__)}
    classes = [name for name, thing in things.items() if inspect.isclass(thing)]
    errors = [name for name in classes if issubclass(things[name], BaseException)]
    groups = {
        "Functions": [name for name in things if name not in classes],
        "Classes": [name for name in classes if name not in errors],
        "Exceptions": errors,
    }
    parts = [
        f"{title}: {', '.join(f'[`{name}`](#{name.lower()})' for name in names)}."
        for title, names in groups.items()
    ]
    for title, names in groups.items():
        parts.append(f"## {title}")
        for name in names:
            thing = things[name]
            parts.append(f"### {name}" + " (class)" * (name in classes and name.lower() in things))
            if name in errors:
                parts.append(f"Subclass of {listed(base.__name__ for base in thing.__bases__)}.")
            elif name not in classes or name in BUILT_BY_USERS:
                parts.append(signature(name, thing))
            parts.append(docstring(thing))
            if name in groups["Classes"]:
                parts += members(thing)
    return "\n\n".join(parts).replace("[`Check`](#check)", "[`Check`](#check-class)")


def flag_table(options):
    def row(option):
        choices = "|".join(getattr(option.type, "choices", ()))
        kind = option.type.name.split()[0].upper()
        value = "" if option.is_flag else option.metavar or choices or kind
        about = re.sub(r"\s+\[default: (.*?)\]", r" Default: \1.", option.help or "")
        if option.show_default:
            default = option.default if option.show_default is True else option.show_default
            about += f" Default: {default}."
        return [f"`{option.opts[0]} {value}".strip() + "`", about + " Required." * option.required]

    return table(["Flag", "Meaning"], map(row, options))


def leaf_commands(group=cli, path=()):
    for name in group.list_commands(None):
        command = group.get_command(None, name)
        if isinstance(command, click.Group):
            yield from leaf_commands(command, (*path, name))
        else:
            yield " ".join((*path, name)), command


def is_for_reading(option):
    """The flags that all commands share stand under headings of their own in --help."""
    return hasattr(option, "section")


def commands():
    parts = []
    for name, command in leaf_commands():
        options = [one for one in command.params if isinstance(one, click.Option)]
        arguments = [one.human_readable_name for one in command.params if one not in options]
        parts += [f"### {name}", f"`{' '.join(['thetasched', name, *arguments])}`"]
        parts.append(inspect.cleandoc(command.help).partition("\b")[0].strip())
        if own := [one for one in options if not is_for_reading(one)]:
            parts.append(flag_table(own))
        if len(own) < len(options):
            parts.append("It also takes the [reading flags](#reading-flags).")
    return "\n\n".join(parts)


def reading_flags():
    return flag_table(filter(is_for_reading, cli.get_command(None, "solve").params))


def renewed(text):
    return PART.sub(lambda part: f"{part[1]}\n{globals()[part[2]]()}\n\n{part[3]}", text)


def stale_pages():
    """The new text of each page whose generated parts no longer match the code."""
    pages = {page: page.read_text("utf-8") for page in sorted(REFERENCE.glob("*.md"))}
    return {page: new for page, text in pages.items() if (new := renewed(text)) != text}


if __name__ == "__main__":
    for page, text in stale_pages().items():
        page.write_text(text, "utf-8", newline="\n")
        print(f"wrote {page.name}")
