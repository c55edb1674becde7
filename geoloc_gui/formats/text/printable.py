"""Makes a user's text fit for XML, a terminal or a page."""

import re

# Control characters, overrides of the writing direction, and code points that XML forbids.
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    r"""One line, with what cannot be shown spelt out: `\x1b`."""
    return _UNPRINTABLE.sub(lambda match: match[0].encode("unicode_escape").decode(), text)
