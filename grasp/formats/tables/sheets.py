"""Which sheet of a workbook holds what: its title says so first, and then its header."""

from __future__ import annotations

from collections.abc import Callable

from grasp.errors import InputError
from grasp.formats.content import Options
from grasp.formats.tables.delimited import split_table
from grasp.formats.tables.workbook import read_sheets
from grasp.formats.text.grid import Grid
from grasp.formats.text.source import Source
from grasp.network.inputs.notes import shown
from grasp.network.inputs.tables.vocabulary import words

# A title takes the first subject that it has a word of, so "Existing links" are built.
SUBJECTS = {
    "built links": "built existing construidos construidas existentes installed",
    "demands": "demand demands demanda demandas pairs pares traffic trafego",
    "gateways": "gateway gateways",
    "terminals": "terminal terminals",
    "prizes": "prize prizes premios",
    "links": "link links edge edges candidates ligacoes aresta arestas enlace enlaces",
    "sites": "site sites node nodes cities towns places locations cidades locais nos",
    "costs": "cost costs custo custos distances distancias",
}
ALSO_CANDIDATES = {"new", "candidate", "candidates", "planned", "proposed", "not", "to"}

Fits = Callable[[Grid], bool]
Attempt = tuple[tuple[str | None, ...], Fits]
"""The subjects that a sheet's title may have, None standing for no subject, and a test of it."""


def subject(title: str) -> str | None:
    said = set(words(title))
    found = next((name for name, own in SUBJECTS.items() if said & set(own.split())), None)
    return "links" if found == "built links" and said & ALSO_CANDIDATES else found


def is_tabular(grid: Grid) -> bool:
    return grid.size > len(grid)


def choose_grid(
    source: Source, things: str, options: Options, *attempts: Attempt, sheet: str | None = None
) -> Grid:
    """The file's cells. Of several sheets, the one that the first successful attempt finds."""
    if not source.is_workbook:
        return split_table(source)
    sheets = read_sheets(source, sheet)
    found = list(sheets)
    for subjects, fits in attempts if len(sheets) > 1 else ():
        if fitting := [t for t, grid in sheets.items() if subject(t) in subjects and fits(grid)]:
            found = fitting
            break
    if len(found) > 1:
        way = "choose with --sheet / sheet=" if things == "links" else f"title one {things!r}"
        raise InputError(f"{source.name}: the {things} may be in any of the sheets {found}; {way}")
    for title in sheets:
        options.notes.offer(f"sheet {shown(title)}", is_read=title in found)
    return sheets[found[0]]
