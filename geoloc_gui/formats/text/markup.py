"""XML, JSON and web pages, parsed within limits."""

import html
import json
import re
from typing import Any
from xml.etree.ElementTree import Element, ParseError, TreeBuilder

from geoloc_gui.core.problems import InputError

MAX_DEPTH = 50
MAX_ELEMENTS = 10_000_000

_PAGE = re.compile(
    r"(?:<\?xml[^>]*>\s*|<!--.{0,2000}?-->\s*){0,5}"
    r"<(?:!doctype html|html|head|body|title|meta|pre|h1|div|table|center|p)[\s>]",
    re.IGNORECASE | re.DOTALL,
)
_AGAIN = "Check that it is whole, or fetch it again"


class _ShallowBuilder(TreeBuilder):
    """Drops namespaces, and stops at absurd depth."""

    depth = 0

    def start(self, tag: str, attrs: dict[str, str], /) -> Element:
        self.depth += 1
        if self.depth > MAX_DEPTH:
            raise _too_deep()
        return super().start(tag.rpartition("}")[2], attrs)

    def end(self, tag: str, /) -> Element:
        self.depth -= 1
        return super().end(tag.rpartition("}")[2])


def parse_xml(text: str) -> Element:
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import XMLParser

    if text.count("<") > 2 * MAX_ELEMENTS:
        raise InputError(
            f"The XML has more than the limit of {MAX_ELEMENTS:,} elements", "Split it"
        )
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
        return json.loads(text)
    except json.JSONDecodeError as error:
        cause = f"The JSON is not valid, or is cut short: {error.msg.lower().removesuffix(' at')}"
        raise InputError(
            cause, "Remove any comment or last comma, or fetch it again", line=error.lineno
        ) from error
    except RecursionError as error:
        raise _too_deep() from error
    except ValueError as error:
        raise InputError("The JSON holds an absurdly long number", _AGAIN) from error


def is_html(start: str) -> bool:
    return bool(_PAGE.match(start))


def page_text(page: str) -> str:
    """What a browser would show, with tabs between the cells of a table."""
    parts = re.split(r"<(/?)(?:script|style)\b[^<>]*>", page, flags=re.IGNORECASE)
    shown = parts[0] + "".join(
        text for end, text in zip(parts[1::2], parts[2::2], strict=True) if end
    )
    shown = re.sub(r"</t[dh]>\s*", "\t", shown, flags=re.IGNORECASE)
    shown = re.sub(
        r"<(?:br|/tr|/p|/div|/h\d|/title|/?pre)\b[^<>]*>\n?", "\n", shown, flags=re.IGNORECASE
    )
    return html.unescape(re.sub(r"<[^<>]*>", "", shown))


def _too_deep() -> InputError:
    return InputError(
        f"It is nested deeper than the limit of {MAX_DEPTH} levels", "Check what it is"
    )
