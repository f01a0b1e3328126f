"""A page of paragraphs and tables. All text is literal: none is read as markup."""

from collections.abc import Iterable, Sequence

from rich.console import Console, RenderableType
from rich.padding import Padding
from rich.segment import Segment, Segments
from rich.table import Table
from rich.text import Text

from repro.reports.terminal.text import printable

Cell = str | tuple[str, str]  # text, or text and its style
UNBROKEN = "\ue000"  # stands for a space at which no line is broken


class Page:
    def __init__(self) -> None:
        self._console = Console(markup=False, emoji=False, highlight=False)
        self._blocks: list[RenderableType] = []

    @property
    def shows_unicode(self) -> bool:
        return self._console.encoding.startswith("utf")

    def paragraph(self, *cells: Cell, indent: int = 0) -> None:
        self._blocks.append(Padding.indent(Text().join(map(self._text, cells)), indent))

    def lines(self, lines: Iterable[str]) -> None:
        """Our own lines, which need no layout and may be thousands."""
        self._blocks.append(Segments([Segment(f"{line}\n") for line in lines]))

    def heading(self, title: str, remark: str = "") -> None:
        self.lines([""])
        self.paragraph((title, "bold"), f"  {remark}")

    def table(self, rows: Iterable[Sequence[Cell]]) -> None:
        """Only the last column wraps."""
        table = Table.grid(padding=(0, 2))
        for row in rows:
            table.add_row(*map(self._text, row))
        for column in table.columns:
            column.overflow, column.no_wrap = "fold", column is not table.columns[-1]
        if table.rows:
            self._blocks.append(Padding.indent(table, 2))

    def show(self) -> None:
        with self._console.capture() as capture:
            for block in self._blocks:
                self._console.print(block)
        lines = capture.get().replace(UNBROKEN, " ").splitlines()
        print("\n".join(line.rstrip() for line in lines), flush=True)

    def _text(self, cell: Cell) -> Text:
        text, style = (cell, "") if isinstance(cell, str) else cell
        parts = (printable(part, self._console.encoding) for part in text.split(UNBROKEN))
        return Text.assemble((UNBROKEN.join(parts), style))


def equations(values: Iterable[tuple[str, str]]) -> str:
    """A list that wraps only between its items."""
    return ", ".join(f"{name} = {value}".replace(" ", UNBROKEN) for name, value in values)
