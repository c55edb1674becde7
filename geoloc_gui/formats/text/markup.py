"""XML, JSON and web pages, parsed within limits."""

import json
from contextlib import suppress
from html.parser import HTMLParser
from typing import Any
from xml.etree.ElementTree import Element, ParseError, TreeBuilder

from geoloc_gui.core.problems import InputError
from geoloc_gui.formats.text.decoding import check_limit

MAX_DEPTH = 50
MAX_ELEMENTS = 10_000_000

_BLOCKS = frozenset({"br", "tr", "p", "div", "li", "h1", "h2", "h3", "h4", "title", "pre"})
_OPENS_A_PAGE = _BLOCKS | {"html", "head", "body", "meta", "table", "center"}
_TOO_DEEP = f"It is nested deeper than the limit of {MAX_DEPTH} levels", "Check what it is"
_AGAIN = "Check that it is whole, or fetch it again"


class _ShallowBuilder(TreeBuilder):
    """Drops namespaces, and stops at absurd depth."""

    depth = 0

    def start(self, tag: str, attrs: dict[str, str], /) -> Element:
        self.depth += 1
        if self.depth > MAX_DEPTH:
            raise InputError(*_TOO_DEEP)
        return super().start(tag.rpartition("}")[2], attrs)

    def end(self, tag: str, /) -> Element:
        self.depth -= 1
        return super().end(tag.rpartition("}")[2])


def parse_xml(text: str) -> Element:
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import XMLParser

    check_limit(text.count("<") - text.count("</"), MAX_ELEMENTS, "elements")
    content = text.lstrip()
    parser = XMLParser(target=_ShallowBuilder())
    try:
        for start in range(0, len(content), 1 << 16):  # in pieces, so that a refusal comes soon
            parser.feed(content[start : start + (1 << 16)])
        return parser.close()
    except DefusedXmlException as error:
        raise InputError(
            "The XML declares entities, which are never expanded", "Remove its DOCTYPE"
        ) from error
    except ParseError as error:
        line = error.position[0] + text.count("\n", 0, len(text) - len(content))
        fault = str(error).partition(": line")[0]
        raise InputError(f"The XML is broken or cut short: {fault}", _AGAIN, line=line) from error


def parse_json(text: str) -> Any:
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        cause = f"The JSON is not valid, or is cut short: {error.msg.lower().removesuffix(' at')}"
        raise InputError(
            cause, "Remove any comment or last comma, or fetch it again", line=error.lineno
        ) from error
    except RecursionError as error:
        raise InputError(*_TOO_DEEP) from error
    except ValueError as error:
        raise InputError("The JSON holds an absurdly long number", _AGAIN) from error
    level = [[document]]
    for _ in range(MAX_DEPTH + 1):
        inner = (each.values() if isinstance(each, dict) else each for each in level)
        level = [node for nodes in inner for node in nodes if type(node) in (list, dict)]
    if level:
        raise InputError(*_TOO_DEEP)
    return document


class _Page(HTMLParser):
    """Gathers what a browser would show, with tabs between the cells of a table."""

    def __init__(self, page: str) -> None:
        super().__init__()
        self.shown, self.tags = ["\n"], list[str]()
        self._hidden = self._in_row = False
        with suppress(AssertionError):  # which is how it refuses a malformed declaration
            self.feed(page)
            self.close()

    def handle_starttag(self, tag: str, attrs: object) -> None:
        self.shown += ["\t"] * (tag in ("td", "th") and self.tags[-1:] != ["tr"])
        self.tags.append(tag)
        self._hidden, self._in_row = tag in ("script", "style"), self._in_row or tag == "tr"
        self._break(tag)

    def handle_endtag(self, tag: str) -> None:
        self._hidden, self._in_row = False, self._in_row and tag not in ("tr", "table")
        self._break(tag)

    def handle_data(self, data: str) -> None:
        if data and not self._hidden:
            self.shown.append(" ".join(data.split("\n")) if self._in_row else data)

    def _break(self, tag: str) -> None:
        if tag in _BLOCKS and (tag == "tr" or not self._in_row) and self.shown[-1][-1] != "\n":
            self.shown.append("\n")


def is_html(start: str) -> bool:
    return start[:1] == "<" and not _OPENS_A_PAGE.isdisjoint(_Page(start[:20_000]).tags[:1])


def page_text(page: str) -> str:
    return "".join(_Page(page).shown[1:])
