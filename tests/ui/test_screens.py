import pytest

from tests.support.desktop import Desktop, missing_programs
from tests.support.remote import PATIENCE_S, Remote


@pytest.mark.skipif(missing_programs(), reason="needs Xvfb, xdotool and openbox")
def test_a_layout_left_on_a_large_screen_does_not_crowd_a_small_one():
    with Desktop("1920x1080") as desktop, Remote(**desktop.environment) as program:
        program.wait_for("window.isActiveWindow()")
        desktop.key("ctrl+6", "ctrl+q")
        assert program.process.wait(PATIENCE_S) == 0
    with Desktop() as desktop, Remote("--example", "pass", **desktop.environment) as program:
        program.wait_for("session.fix")
        share = "window.map.width() * window.map.height() / window.width() / window.height()"
        assert program.ask(share) >= 0.5
