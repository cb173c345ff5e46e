"""The commands and the Python interface, from the code itself."""

import inspect
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import typer

import geowind
from geowind.cli.main import app
from scripts.reference_keys import attribute_docs, table

PRIVATE = {
    "Study": {"refused", "origin", "farm", "path"},
    "Turbine": {"three_speeds_m_s", "follows_k", "by_density", "for_shape"},
    "CostModel": {"refused", "costs"},
}
"""Members that other modules of geowind need, and users do not."""


def commands() -> dict[str, Any]:
    return dict(typer.main.get_command(app).commands)  # type: ignore[attr-defined]


def members(name: str) -> Iterator[tuple[str, Any, str]]:
    """Each public member of a public class: its name, itself if it is a method, and its description."""
    cls, found = getattr(geowind, name), dict[str, tuple[Any, str]]()
    found |= {attribute: (None, text) for attribute, text in attribute_docs(cls).items()}
    for base in (base for base in reversed(cls.__mro__) if base.__module__.startswith("geowind")):
        for attribute, value in vars(base).items():
            if isinstance(value, property | cached_property):
                found[attribute] = None, inspect.getdoc(value) or ""
            elif inspect.isfunction(value) or isinstance(value, classmethod):
                found[attribute] = getattr(cls, attribute), inspect.getdoc(getattr(cls, attribute)) or ""
    for attribute, (method, text) in found.items():
        if not attribute.startswith(("_", "model_")) and attribute not in PRIVATE.get(name, ()):
            yield attribute, method, text


def parameters(function: Any) -> list[inspect.Parameter]:
    own = inspect.signature(function).parameters.values()
    return [one.replace(annotation=one.empty) for one in own if one.name != "self"]


def _prose(text: str) -> str:
    """A docstring, with its example fenced."""
    words, prompt, example = text.partition(">>>")
    return words.strip() + f"\n\n```pycon\n{prompt}{example}\n```" * bool(example)


def python_page() -> str:
    page = "# Python\n\nThese are all the public names. Anything else may change.\n"
    for name in geowind.__all__:  # type: ignore[attr-defined]
        thing = getattr(geowind, name)
        page += f"\n## `{name}`\n\n"
        if not inspect.isclass(thing):
            page += f"`{name}{inspect.Signature(parameters(thing))}`\n\n"
        page += _prose(inspect.getdoc(thing) or "") + "\n"
        rows = [
            [
                f"`{own}{inspect.Signature(parameters(method)) if method else ''}`",
                " ".join(text.partition(">>>")[0].split()),
            ]
            for own, method, text in (members(name) if inspect.isclass(thing) else ())
        ]
        page += f"\n{table(['member', 'meaning'], rows)}" * bool(rows)
    return page


def commands_page() -> str:
    page = (
        "# Commands\n\n`geowind --version` gives the version. With `--json`, a command prints one JSON "
        "document and "
        "nothing else.\nProgress and warnings go to standard error. Bad input ends with status 2, and leaves "
        "the last "
        "result as it was.\n"
    )
    for name, command in commands().items():
        rows = [
            [
                f"`{' '.join([*own.opts[: own.param_type_name == 'option'], own.metavar or '']).strip()}`",
                own.help or "",
            ]
            for own in command.params
        ]
        page += f"\n## `geowind {name}`\n\n{command.help}\n\n{table(['argument', 'meaning'], rows)}"
    return page
