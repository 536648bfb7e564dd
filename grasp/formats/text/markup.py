"""XML that is safe to read: no entities, no deep nesting."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from xml.parsers import expat

from grasp.errors import InputError
from grasp.formats.text.limits import MAX_DEPTH
from grasp.formats.text.source import Source


@dataclass(slots=True)
class Element:
    """An element without its namespace, which knows its place in the file."""

    tag: str
    attributes: dict[str, str]
    where: str
    children: list[Element] = field(default_factory=list)
    pieces: list[str] = field(default_factory=list)

    @property
    def text(self) -> str:
        return "".join(self.pieces).strip()

    def all(self, path: str) -> list[Element]:
        found = [self]
        for tag in path.split("/"):
            found = [child for parent in found for child in parent.children if child.tag == tag]
        return found

    def one(self, path: str) -> Element:
        found = self.all(path)
        if len(found) != 1:
            raise InputError(f"{self.where}: <{self.tag}> needs one <{path}>, not {len(found)}")
        return found[0]


def is_xml(source: Source) -> bool:
    return bool(re.match(r"\s*<([?!]|[\w:]+(\s+[\w:]+\s*=|>\s*<))", source.head))


def root_tag(source: Source) -> str | None:
    if not is_xml(source):
        return None
    found = re.search(r"<(?:\w+:)?(\w+)", re.sub(r"(?s)<!--.*?(-->|\Z)", "", source.head))
    return found[1] if found else None


def without_declaration(source: Source) -> bytes:
    """The XML with its lines in place, less a declared encoding that decoding has made untrue."""
    return re.sub(rb"\A(\s*)<\?xml\s[^>]*>", rb"\1", source.data)


def check_xml(data: bytes, name: str) -> None:
    """Refuse what would harm another library's parser."""
    _run(expat.ParserCreate(), data, name, lambda tag, attributes: None, lambda: None)


def scan_xml(
    source: Source, enter: Callable[[str, dict[str, str]], None], leave: Callable[[], object]
) -> None:
    """Hand over each element as it opens and closes. An `InputError` there is given its line."""
    _run(expat.ParserCreate(), without_declaration(source), source.name, enter, leave)


def parse_xml(source: Source) -> Element:
    parser = expat.ParserCreate()
    open_elements = [Element("", {}, source.name)]

    def enter(tag: str, attributes: dict[str, str]) -> None:
        element = Element(tag.rpartition(":")[2], attributes, source.at(parser.CurrentLineNumber))
        open_elements[-1].children.append(element)
        open_elements.append(element)

    parser.CharacterDataHandler = lambda text: open_elements[-1].pieces.append(text)
    _run(parser, without_declaration(source), source.name, enter, open_elements.pop)
    return open_elements[0].children[0]


def _run(
    parser: expat.XMLParserType,
    data: bytes,
    name: str,
    enter: Callable[[str, dict[str, str]], None],
    leave: Callable[[], object],
) -> None:
    depth = 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        depth += 1
        if depth > MAX_DEPTH:
            raise InputError(f"nested deeper than the limit of {MAX_DEPTH}")
        enter(tag, attributes)

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        leave()

    def refuse_entity(*details: object) -> None:
        raise InputError("XML entities are not accepted; write their text in place")

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse_entity
    try:
        parser.Parse(data, True)
    except expat.ExpatError as error:
        reason = f"the XML is damaged: {expat.ErrorString(error.code)}"
        raise InputError(f"{name}, line {parser.CurrentLineNumber}: {reason}") from None
    except InputError as error:
        raise InputError(f"{name}, line {parser.CurrentLineNumber}: {error}") from None
