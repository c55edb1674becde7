import subprocess
import sys
from pathlib import Path

import pytest

from geoloc_gui.resources import shipped

FULL = Path("/dev/full")


@pytest.mark.skipif(not FULL.exists(), reason="there is no device that is always full")
def test_a_full_standard_output_is_said_in_a_sentence():
    program = "import sys; from geoloc_gui.cli.main import main; sys.exit(main())"
    words = [sys.executable, "-c", program, "solve", shipped("resources", "examples", "paper")]
    with FULL.open("w") as full:
        done = subprocess.run(words, stdout=full, stderr=subprocess.PIPE, text=True)
    assert done.returncode == 2
    assert "Standard output cannot be written: No space left" in done.stderr
    assert "Traceback" not in done.stderr
    assert "Exception" not in done.stderr
