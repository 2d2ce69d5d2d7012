"""Write all that follows from the declared options and the public docstrings.

Usage: python scripts/generate.py

It writes the types of the keywords, docs/options.md and docs/api.md. A test fails if one of them is out of date.
"""

import ast
import inspect
import re
import textwrap
from pathlib import Path

import windlattice
from windlattice.api.describing import keyword_help
from windlattice.cli.main import app
from windlattice.model.basics.units import Count, Length
from windlattice.model.options.declaration import GROUPS, VALUES
from windlattice.model.options.declared import KEYS, OPTIONS, RUN_OPTIONS

ROOT = Path(__file__).resolve().parents[1]
NOTICE = "This file is written by scripts/generate.py. Edit the declarations and docstrings, and run it again."
WIDTH = 120
FUNCTIONS = ("load_case", "inspect", "optimize", "sweep", "evaluate", "price", "check", "load_result", "write_report")
ATTRIBUTES = {
    "Case": "name n_turbines baseline assumptions extra_rules extra_costs",
    "Result": "aep_gwh layout best alternatives baseline most_energy previous verdict history counts stopped case "
    "to_dataframe plot to_dict save",
    "Design": "layout energy grid rows substations_m cables moorings depths_m costs foundation_cost anchor_cost value "
    "lcoe_per_mwh custom_aep_gwh aep_by_model_gwh kept",
    "Layout": "positions_m ids indices",
    "Energy": "aep_gwh gross_aep_gwh exported_gwh neighbours "
    "wake_loss_percent internal_loss_percent external_loss_percent "
    "blockage_loss_percent export_loss_percent power_per_turbine_mw turbine_gwh needed_iref turbine_iref",
    "Verdict": "ok violations unchecked findings pattern grid rows advice moorings residuals_m max_residual_m",
    "Finding": "rule required measured ok turbines",
    "Lattice": "r1_m r2_m theta1_deg theta2_deg origin_m bearings_deg lane_widths_m",
    "Rows": "bearing_deg pitch_m origin_m",
    "Moorings": "heading_deg anchors_m lines",
    "Network": "cost length_km edges",
    "Cable": "start end load cable_type length_m path_m",
    "Milestone": "work aep_gwh",
    "NeighbourLoss": "name aep_gwh loss_gwh loss_percent",
    "CountTried": "n_turbines aep_gwh value lcoe_per_mwh effort",
    "Progress": "stage done aep_gwh",
    "PositionRule": "name applies_to obstacle margins_m required",
    "Obstacle": "geometry buffer_m",
    "Subject": "TURBINES MOORING_LINES CABLES",
    "Cost": "name per_position per_turbine per_anchor",
}
"""The public attributes of each type. All others are internal."""
ERRORS = ("WindlatticeError", "InputError", "NoLayoutError", "InputWarning")
OBJECT_TYPES = {
    "geometry": "Geometry",
    "table": "Table",
    "dataset": "Dataset",
    "layout": "Layout | NDArray[Any]",
    "PyWake site": "PyWakeSite",
    "PyWake turbine": "PyWakeTurbine",
}
POINT = "str | Sequence[float]"
KEYWORDS_HEAD = f'''"""The keywords of the public functions, for editors and type checkers.

{NOTICE}
"""

# fmt: off
from collections.abc import Mapping, Sequence
from typing import Any, Literal, TypedDict

from numpy.typing import NDArray

from windlattice.api.sources import Dataset, File, Geometry, PyWakeSite, PyWakeTurbine, Table
from windlattice.model.geometry.layout import Layout
'''


def type_of(option):
    """The annotation of a keyword, without None."""
    if option.value == "POINT":
        return f"Sequence[{POINT}]" if option.repeatable else POINT
    members = []
    if option.choices:
        members.append("Literal[{}]".format(", ".join(f'"{word}"' for word in option.choices)))
    if option.path or option.entry:
        members += ["File", *(OBJECT_TYPES[kind] for kind in option.objects)]
    if option.entry or "geometry" in option.objects:
        members.append("Mapping[str, Any]")
    if option.entry:
        members.append("Sequence[Any]")
    plain = {
        "bool": (bool, bool | None),
        "int": (int, int | None),
        "int | str": (Count | None,),
        "float": (float, float | None),
        "str | float": (Length, Length | None),
        "str": (str | None,),
    }
    members += [name for name, kinds in plain.items() if option.kind in kinds]
    if "File" in members and "str" in members:
        members.remove("str")
    if option.choices and option.value:
        members.append("float")
    return " | ".join(members) or "Any"


def typed_dict(name, summary, options, *, takes_none):
    lines = ["", "", f"class {name}(TypedDict, total=False):", f'    """{summary}"""', ""]
    for keyword, option in options.items():
        annotation = type_of(option)
        if annotation != "Any" and (takes_none or option.default is None):
            annotation += " | None"
        lines.append(f"    {keyword}: {annotation}")
        lines += textwrap.wrap(f'"""{keyword_help(option)}"""', WIDTH, initial_indent="    ", subsequent_indent="    ")
    return "\n".join(lines)


def keywords_module():
    of_case = typed_dict("CaseKeywords", "The keywords of `load_case` and `inspect`.", KEYS, takes_none=True)
    of_run = typed_dict("RunKeywords", "The keywords of `optimize` and `sweep`.", RUN_OPTIONS, takes_none=False)
    return f"{KEYWORDS_HEAD}{of_case}\n{of_run}\n"


def table(headings, rows):
    """A table in Markdown."""
    lines = [headings, ["---"] * len(headings), *rows]
    return "\n".join("| " + " | ".join(cell.replace("|", r"\|") for cell in line) + " |" for line in lines)


def option_row(option):
    spelling = f"--{option.flag}" if option.is_flag else f"{option.name}:"
    value = option.value or "|".join(option.choices)
    notes = [option.help]
    if option.short:
        notes.append(f"Short form: `{option.short}`.")
    if option.negative:
        notes.append(f"`{option.negative}` turns it off.")
    if option.repeatable:
        notes.append("It may be given several times.")
    if option.patterns:
        notes.append(f"Patterns: {', '.join(option.patterns)}.")
    if option.swept_as:
        notes.append("`sweep` takes a list.")
    if not option.is_flag:
        notes.append("It is only a key and a keyword.")
    if not option.is_key:
        notes.append("A case file cannot state it.")
    return [f"`{f'{spelling} {value}'.strip()}`", " ".join(notes), option.default_in_words]


def options_page():
    parts = [
        f"# Options\n\n<!-- {NOTICE} -->",
        "Each option is a flag of the command, a key in a case file, and a keyword in Python. Keys and keywords have\n"
        "underscores in place of hyphens: `--min-spacing 4D` is `min_spacing: 4D` in a case file, and\n"
        '`min_spacing="4D"` in Python. Flags and keywords override a case file.',
        table(["Kind of value", "How to write it"], [[name, text] for name, text in VALUES.items()]),
    ]
    for group in GROUPS:
        rows = [option_row(option) for option in OPTIONS.values() if option.group == group]
        parts += [f"## {group}", table(["Option", "Meaning", "Default"], rows)]
    parts += [
        "## Options of one command",
        "These are not keys. `windlattice COMMAND --help` lists all that a command takes.",
        table(["Command", "Option", "Meaning"], command_rows()),
    ]
    return "\n\n".join(parts) + "\n"


def command_rows():
    rows = {}
    for command in ("optimize", "evaluate", "check", "sweep", "inspect", "init"):
        for argument in app[command].assemble_argument_collection():
            if len(argument.keys) == 0 and argument.name.startswith("--") and argument.parameter.help:
                spelling = f"{argument.name} {argument.parameter.metavar or ''}".strip()
                rows.setdefault((f"`{spelling}`", argument.parameter.help), []).append(f"`{command}`")
    return [[", ".join(commands), spelling, text] for (spelling, text), commands in rows.items()]


def short_signature(function, *, skip=0):
    """The parameters with their defaults, and with `**options` for the declared ones."""
    (definition,) = ast.parse(textwrap.dedent(inspect.getsource(function))).body
    for argument in ast.walk(definition.args):
        if isinstance(argument, ast.arg):
            argument.annotation = None
    definition.args.args = definition.args.args[skip:]
    return ast.unparse(definition.args).replace("DEFAULT_TOLERANCE_M", "0.5")


def function_section(name, function):
    text, *sections = re.split(r"(?m)^(Args|Returns|Raises|Keyword Args):\n", inspect.getdoc(function))
    parts = [f"### {name}", f"```python\n{name}({short_signature(function)})\n```", text.strip()]
    for title, body in zip(sections[::2], sections[1::2], strict=True):
        entries = [" ".join(entry.split()) for entry in re.split(r"(?m)^    (?=\S)", body) if entry.strip()]
        if title == "Args":
            pairs = [entry.split(": ", 1) for entry in entries]
            links = {"options": " See [Options](options.md)."}
            rows = [[f"`{key}`", meaning + links.get(key, "")] for key, meaning in pairs]
            parts.append(table(["Argument", "Meaning"], rows))
        elif title != "Keyword Args":
            parts.append(f"**{title}.** {' '.join(entries)}")
    return parts


def attribute_doc(kind, name):
    """The docstring of a method or a property, or the one that stands below a field."""
    for base in kind.__mro__:
        body = ast.parse(inspect.getsource(base)).body[0].body
        for node, following in zip(body, [*body[1:], None], strict=True):
            if isinstance(node, ast.FunctionDef) and node.name == name:
                return ast.get_docstring(node)
            targets = [node.target] if isinstance(node, ast.AnnAssign) else getattr(node, "targets", [])
            if [target.id for target in targets] == [name]:
                return following.value.value
    raise AttributeError(name)


def type_section(name, kind):
    rows = []
    for attribute in ATTRIBUTES[name].split():
        member = getattr(kind, attribute, None)
        call = f"({short_signature(member, skip=1)})" if inspect.isfunction(member) else ""
        rows.append([f"`{attribute}{call}`", " ".join(attribute_doc(kind, attribute).split())])
    return [f"### {name}", inspect.getdoc(kind), table(["Attribute", "Meaning"], rows)]


def api_page():
    assert {*FUNCTIONS, *ATTRIBUTES, *ERRORS, "__version__"} == set(windlattice.__all__)
    parts = [
        f"# Python reference\n\n<!-- {NOTICE} -->",
        "All names are imported from `windlattice`. They and the attributes that are listed here are the public\n"
        "interface, and keep working in later releases. Submodules are internal. Returned values cannot be changed.\n"
        "A name that ends in `_m`, `_deg` or `_gwh` is in that unit. [Python](python.md) has examples.",
        "## Functions",
    ]
    for name in FUNCTIONS:
        parts += function_section(name, getattr(windlattice, name))
    parts.append("## Types")
    for name in ATTRIBUTES:
        parts += type_section(name, getattr(windlattice, name))
    errors = [getattr(windlattice, name) for name in ERRORS]
    rows = [[f"`{one.__name__}`", f"`{one.__bases__[0].__name__}`", inspect.getdoc(one)] for one in errors]
    return "\n\n".join([*parts, "## Errors and warnings", table(["Class", "Base class", "Meaning"], rows)]) + "\n"


FILES = {"src/windlattice/api/keywords.py": keywords_module, "docs/options.md": options_page, "docs/api.md": api_page}

if __name__ == "__main__":
    for path, content in FILES.items():
        (ROOT / path).write_text(content(), encoding="utf-8")
