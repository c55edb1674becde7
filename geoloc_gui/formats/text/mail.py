"""Takes away what a mail puts round the data in it. The lines keep their numbers."""

import re

_FIELD = r"[A-Za-z][A-Za-z\d-]{0,60}:(?: .*)?\n(?:[ \t]+[A-Za-z(<].*\n)*"
_HEADER = re.compile(
    rf"^(?:From \S+ .*\n|-{{3,}}[\w ]+-{{3,}}\n|Begin forwarded.*\n\n?)?(?:{_FIELD}){{2,}}",
    re.MULTILINE,
)
_ADDRESSED = re.compile(r"^(from|to|subject|date|sent):", re.IGNORECASE | re.MULTILINE)
_OWN_TITLE = re.compile(r"subject:.*(eleven|11).param", re.IGNORECASE)  # it names the satellite
_QUOTE = re.compile(r"^(?:> ?)+", re.MULTILINE)
_SIGNATURE = re.compile(r"\n-- \n(?:.*\n?){0,15}\Z")
_XML = re.compile(r"^[ \t]*(?:<\?xml\s|<(?:ndm|o[emp]m|tdm|kml)[\s>])", re.MULTILINE)
_JSON = re.compile(r'^(?:\[\s*)?\{\s*"', re.MULTILINE)
_TOP = 20_000


def without_mail(text: str) -> str:
    top = text[:_TOP]
    if top.lstrip().startswith(("<", "{")):
        return text
    if 2 * len(_QUOTE.findall(top)) > len(re.findall(r".+", top)):
        text = _QUOTE.sub("", text)
    top = _HEADER.sub(_without_header, text[:_TOP])
    if is_mail := top != text[:_TOP]:
        text = _SIGNATURE.sub("\n", top + text[_TOP:])
    if found := _XML.search(top):
        root = re.search(r"<([\w:]+)[\s>]", top[found.start() :])
        before, closing, _ = text.rpartition(f"</{root[1] if root else ''}>")
        text = before + closing or text
    elif is_mail and (found := _JSON.search(top)):
        text = text[: max(map(text.rfind, "]}")) + 1]
    return "\n" * top.count("\n", 0, found.start()) + text[found.start() :] if found else text


def _without_header(header: re.Match[str]) -> str:
    if len({name.lower() for name in _ADDRESSED.findall(header[0])}) < 2:
        return header[0]
    return "\n".join(line if _OWN_TITLE.match(line) else "" for line in header[0].split("\n"))
