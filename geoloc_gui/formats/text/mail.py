"""Takes away what a mail puts round the data in it. The lines keep their numbers."""

import re
from email.parser import HeaderParser

_ADDRESSED = frozenset({"from", "to", "subject", "date", "sent"})
_FORWARDED = re.compile(r"^(?:-{3,}[\w ]+-{3,}|Begin forwarded.*)$", re.MULTILINE)
_OWN_TITLE = re.compile(r"subject:.*(eleven|11).param", re.IGNORECASE)  # it names the satellite
_QUOTE = re.compile(r"^(?:> ?)+", re.MULTILINE)
_XML = re.compile(r"^[ \t]*(?:<\?xml\s|<(?:ndm|o[emp]m|tdm|kml)[\s>])", re.MULTILINE)
_JSON = re.compile(r'^(?:\[\s*)?\{\s*"', re.MULTILINE)
_TOP = 20_000
_SIGNATURE_LINES = 15


def without_mail(text: str) -> str:
    top = text[:_TOP]
    if top.lstrip().startswith(("<", "{")):
        return text
    if 2 * len(_QUOTE.findall(top)) > len(re.findall(r".+", top)):
        text = _QUOTE.sub("", text)
    paragraphs = _FORWARDED.sub("", text[:_TOP]).split("\n\n")
    top = "\n\n".join(map(_without_header, paragraphs))
    if is_mail := top != text[:_TOP]:
        text = top + text[_TOP:]
        body, mark, signature = text.rpartition("\n-- \n")
        text = f"{body}\n" if mark and signature.count("\n") <= _SIGNATURE_LINES else text
    if found := _XML.search(top):
        root = re.search(r"<([\w:]+)[\s>]", top[found.start() :])
        before, closing, _ = text.rpartition(f"</{root[1] if root else ''}>")
        text = before + closing or text
    elif is_mail and (found := _JSON.search(top)):
        text = text[: max(map(text.rfind, "]}")) + 1]
    return "\n" * top.count("\n", 0, found.start()) + text[found.start() :] if found else text


def _without_header(paragraph: str) -> str:
    mail = HeaderParser().parsestr(paragraph.lstrip("\n"))
    if len(_ADDRESSED.intersection(map(str.lower, mail))) < 2:
        return paragraph
    body = str(mail.get_payload())
    lines = paragraph.removesuffix(body).split("\n")
    return "\n".join(line if _OWN_TITLE.match(line) else "" for line in lines) + body
