"""Whether a fix can be trusted, for those who were not at the desk."""

from collections.abc import Sequence

from geoloc_gui.core.estimation.fix import Fix, Solution
from geoloc_gui.core.notices import Severity
from geoloc_gui.wording.grammar import first_few
from geoloc_gui.wording.notices import sentences
from geoloc_gui.wording.rounding import chance_text

WANTED = "This carrier is in the carrier plan, so it is no interferer."
UNCHECKED = "Mistakes that these measurements could not show"
_MOST_NAMED = 5


def warnings_of(
    solution: Solution, fixes: Sequence[Fix], whole_case: bool = True
) -> dict[str, Severity]:
    """Returns the suspects and then the notices, as sentences with the most severe first."""
    suspects = {
        fix.emitter: [
            f"{each.text} (Probability {chance_text(each.probability)}.)" for each in fix.suspects
        ]
        for fix in fixes
    }
    doubted = {fix.emitter for fix in fixes if fix.in_doubt}
    named = whole_case and len(solution.fixes) > 1
    found = {
        text: severity
        for severity, grave in ((Severity.GRAVE, True), (Severity.DOUBT, False))
        for text in _shared({k: v for k, v in suspects.items() if (k in doubted) == grave}, named)
    }
    found |= {text: each.severity for text, each in sentences(solution, fixes, whole_case).items()}
    return dict(sorted(found.items(), key=lambda each: -each[1]))


def unchecked_of(fixes: Sequence[Fix]) -> list[str]:
    texts = {fix.emitter: [each.text for each in fix.unchecked] for fix in fixes}
    return _shared(texts, named=len(fixes) > 1)


def _shared(texts: dict[str, list[str]], named: bool) -> list[str]:
    """Gives each emitter's sentences once; if `named`, after the emitters that they are about."""
    owners: dict[str, list[str]] = {}
    for emitter, own in texts.items():
        for text in own:
            owners.setdefault(text, []).append(emitter)
    return [
        f"{first_few(names, _MOST_NAMED)}: {text}" if named else text
        for text, names in owners.items()
    ]
