"""What the names in a table's header mean."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection
from functools import lru_cache

LONGEST_NAME = 4  # words; anything longer is a sentence
RATE = r"(?i)(per|por|/)[ _]?(km|mi|miles?|m|met(er|re|ro))\b"  # a cost per km is no link's cost

# Each role has ranks of synonyms, best first. A synonym is the whole name without its spaces; one
# marked * may also be a word in a longer name, as in "origin city". Where a name has words of two
# roles, as in "cost to build", the earlier role takes it.
SYNONYMS = {
    "cost": [
        "*cost *costs *custo *custos *costo *coste *cout *kosten *price *preco *precio",
        "*weight *peso w",
        "*distance *distancia *length *comprimento *dist *km *miles",
        "value valor c",
    ],
    "latitude": ["*latitude *lat *latitud"],
    "longitude": ["*longitude *lon *lng *long *longitud"],
    "x": ["*x *easting"],
    "y": ["*y *northing"],
    "hops": ["*hops *hop *saltos maxhops hoplimit limit limite maxpathlength", "k h"],
    "built": [
        "built alreadybuilt isbuilt existing exists installed construido construida "
        "jaconstruido existente instalado"
    ],
    "source": [
        "*source *from *origin *origem *origen *src *orig fonte de von start inicio tail "
        "fromnode sourcenode node1 nodea no1 noa site1 sitea city1 citya cidade1 cidadea aend",
        "u s i a",
    ],
    "target": [
        "*target *to *destination *destino *dst *dest alvo para ate nach end fim head sink "
        "tonode targetnode node2 nodeb no2 nob site2 siteb city2 cityb cidade2 cidadeb bend zend",
        "v t j b",
    ],
    "name": [
        "name nome nombre label rotulo site node no",
        "*city *cidade *municipio *town *place *local *localidade *location *station *name *nome",
        "*id *code *codigo *site *node",
    ],
}


def meaning(name: str, roles: Collection[str]) -> tuple[str, int] | None:
    """The role among `roles` that a column's name stands for, and a rank: lower is surer."""
    if name == name.swapcase():  # no letters, as in most cells of a wide table
        return None
    for role, rank in _meanings(name[:200]):
        if role in roles:
            return role, rank
        if role in ("latitude", "longitude", "x", "y"):
            return None  # "origin latitude" is no origin
    return None


def same_name(first: str, second: str) -> bool:
    return _plain(first).split() == _plain(second).split()


@lru_cache(maxsize=1024)
def _meanings(name: str) -> list[tuple[str, int]]:
    if re.search(RATE, name):
        return []
    without_units = re.sub(r"(?<=.)(\(.*\)|\[.*\])", " ", name)
    words = re.findall(r"[a-z0-9]+", _plain(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", without_units)))
    whole, parts = [], []
    for role, ranks in SYNONYMS.items():
        for rank, synonyms in enumerate(ranks):
            if "".join(words) in synonyms.replace("*", "").split():
                whole.append((role, 2 * rank))
            elif len(words) <= LONGEST_NAME and any(f"*{w} " in f"{synonyms} " for w in words):
                parts.append((role, 2 * rank + 1))
    return whole or parts


def _plain(name: str) -> str:
    letters = unicodedata.normalize("NFKD", name.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))
