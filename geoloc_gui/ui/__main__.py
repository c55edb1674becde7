"""`python -m geoloc_gui.ui` is `geoloc-gui`."""

import sys

from geoloc_gui.ui.app import main

sys.exit(main())
