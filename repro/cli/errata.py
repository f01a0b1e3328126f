"""padmm errata"""

from typing import Annotated

import typer

from repro.cli.options import Json
from repro.cli.output import print_json, print_lines
from repro.errors import InputError

NOT_AS_STATED = 1


def errata(
    name: Annotated[
        str | None, typer.Argument(metavar="[ID]", help="Such as lemma16, to see it in full.")
    ] = None,
    markdown: Annotated[bool, typer.Option("--markdown", help="Print it all as Markdown.")] = False,
    as_json: Json = False,
) -> None:
    """Replay the paper's errata in exact arithmetic.

    Exit 1 says that a replay did not come out as stated.
    """
    if markdown and as_json:
        raise InputError("--markdown", "choose --markdown or --json, not both")
    from repro.errata import documents, replay_errata
    from repro.errata.pages import entries_page, summary_page

    replays = replay_errata(name)
    if as_json:
        print_json(documents.to_json(replays))
    elif markdown:
        print_lines(documents.to_markdown(replays))
    else:
        (summary_page if name is None else entries_page)(replays).show()
    if not all(replay.as_stated for replay in replays):
        raise typer.Exit(NOT_AS_STATED)
