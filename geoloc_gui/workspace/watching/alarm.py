"""The command that an operator has the watch run for each new stranger."""

import json
import subprocess
import tempfile
from dataclasses import asdict
from pathlib import Path
from typing import Any

from geoloc_gui.case import Case
from geoloc_gui.core.estimation.fix import Solution
from geoloc_gui.core.problems import Problem
from geoloc_gui.core.utc import format_utc
from geoloc_gui.formats.exports.incidents import fix_records
from geoloc_gui.incident import summary_of
from geoloc_gui.wording.grammar import quoted
from geoloc_gui.wording.strangers import stranger_text
from geoloc_gui.workspace.watching.recordings import Sighting

_LONGEST_S = 60.0  # the watch waits for the command
_SHOWN_BYTES = 200


def stranger_facts(
    sighting: Sighting, case: Case, solution: Solution | None, case_path: Path | None
) -> dict[str, Any]:
    """What the command is told. `fixes` is empty if the stranger could not be located."""
    carrier = sighting.carrier
    fixes = fix_records(summary_of(case, solution))
    return {
        "event": "stranger",
        "text": stranger_text(carrier),
        "time_utc": format_utc(sighting.time_ns),
        "carrier": asdict(carrier),
        "fixes": [fix for fix in fixes if fix["emitter"] in carrier.emitters],
        "recordings": [str(path.absolute()) for path in sighting.recordings],
        "case": case_path and str(case_path.absolute()),
        "title": case.title,
    }


def run_alarm(command: str, facts: dict[str, Any]) -> Problem | None:
    """Runs the command in the system's shell, and returns what went wrong, if anything.

    The facts reach it only on standard input, so nothing from a file is ever read as a command.
    """
    line = json.dumps(facts).encode() + b"\n"
    try:
        # A pipe would stay open, and hold the watch, for as long as any child of the command ran.
        with tempfile.TemporaryFile() as output:
            ended = subprocess.run(
                command,
                shell=True,
                input=line,
                stdout=output,
                stderr=output,
                timeout=_LONGEST_S,
                check=False,
            )
            output.seek(max(output.tell() - _SHOWN_BYTES, 0))
            said = output.read().decode(errors="replace").strip()
    except subprocess.TimeoutExpired:
        cause = f"The command for a new stranger was stopped after {_LONGEST_S:g} s"
        return Problem(cause, "Have it start long work in the background")
    except (OSError, ValueError) as error:
        return Problem(f"The command for a new stranger cannot be run: {error}", "Correct it")
    if not ended.returncode:
        return None
    cause = f"The command for a new stranger ended with code {ended.returncode}"
    return Problem(f"{cause}: {quoted(said, _SHOWN_BYTES)}" if said else cause, "Try it by hand")
