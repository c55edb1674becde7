"""Whether a fix can be trusted, for those who were not at the desk."""

from collections.abc import Sequence

from geoloc_gui.core.estimation.fix import Fix, Solution, Suspect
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
    named = whole_case and len(solution.fixes) > 1
    found: dict[str, Severity] = {}
    for severity, in_doubt in ((Severity.DOUBT, False), (Severity.GRAVE, True)):
        texts = {f.emitter: _suspect_texts(f.suspects) for f in fixes if f.in_doubt == in_doubt}
        found |= dict.fromkeys(_shared(texts, named), severity)
    if not solution.fixes:
        found |= dict.fromkeys(_suspect_texts(solution.suspects), Severity.DOUBT)
    found |= {text: each.severity for text, each in sentences(solution, fixes, whole_case).items()}
    return dict(sorted(found.items(), key=lambda each: -each[1]))


def unchecked_of(fixes: Sequence[Fix]) -> list[str]:
    texts = {fix.emitter: [each.text for each in fix.unchecked] for fix in fixes}
    return _shared(texts, named=len(fixes) > 1)


def _suspect_texts(suspects: Sequence[Suspect]) -> list[str]:
    return [f"{each.text} (Probability {chance_text(each.probability)}.)" for each in suspects]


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
