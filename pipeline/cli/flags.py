"""Command-line flags for the job options."""

from collections.abc import Callable, Mapping
from dataclasses import Field, fields
from typing import Any, TypeVar

import click

from riftline.declarations.types import Repeated
from riftline.options import Options, flag

Command = TypeVar("Command", bound=Callable[..., Any])

_storage_options: dict[str, Any] = {}


class SectionedCommand(click.Command):
    """Its help lists the flags under the headings of their sections."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """Refuse a second --target, of which Click would keep the last in silence."""
        given = [parameter.name for parameter in self.make_parser(ctx).parse_args(list(args))[2]]
        if given.count("target") > 1:
            ctx.fail("--target takes one column. For several, give --targets A,B.")
        return super().parse_args(ctx, args)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        headings = {option.name: option.metadata["section"] for option in fields(Options)}
        sections: dict[str, list[tuple[str, str]]] = {}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (record := parameter.get_help_record(ctx)):
                sections.setdefault(headings.get(parameter.name or "", "Options"), []).append(
                    record
                )
        for heading, records in sections.items():
            with formatter.section(heading):
                formatter.write_dl(records, col_max=24)


def option_flags(*wanted: str) -> Callable[[Command], Command]:
    """Add `--config` and a flag for each option that is named, or whose section is."""

    def decorate(command: Command) -> Command:
        for option in reversed(fields(Options)):
            if option.name in wanted or option.metadata["section"] in wanted:
                command = _flag_of(option)(command)
        config_help = "A TOML file of options. Flags win over it."
        return click.option("--config", metavar="FILE", help=config_help)(command)

    return decorate


def parse_flags(flags: Mapping[str, Any]) -> Options:
    given = {
        name: Repeated(value) if isinstance(value, tuple) else value
        for name, value in flags.items()
        if value not in (None, ())
    }
    options = Options.parse(given)
    _storage_options.update(options.storage_options or {})
    return options


def redacted(text: str) -> str:
    """`text` without the secrets in this command's flags, job file or environment."""
    from riftline.job.redaction import redact

    return redact(text, _storage_options)


def _flag_of(option: "Field[Any]") -> Callable[[Command], Command]:
    kind, text, default = option.metadata["kind"], option.metadata["help"], option.default
    if default:
        shown = ",".join(map(str, default)) if isinstance(default, tuple) else default
        text += f"  [default: {shown}]"
    return click.option(
        flag(option.name),
        option.name,
        metavar=kind.metavar,
        is_flag=kind.metavar is None,
        multiple=kind.repeats,
        default=None,
        help=text,
    )
