"""The bundle's two programs are one script, which goes by the name it was started under."""

import sys
from pathlib import Path

if Path(sys.executable).stem == "geoloc-gui":
    from geoloc_gui.ui.app import main
else:
    from geoloc_gui.cli.main import main

sys.exit(main())
