"""Workers import slow libraries on first use, several at a time. This makes that safe."""

import builtins


def prepare_imports() -> None:
    """Call it before any worker starts. The sooner it is called, the quicker the start."""
    # Python lets one thread into scipy.special while another is still in scipy's own __init__.
    import scipy  # noqa: F401
    import shiboken6  # noqa: F401 - it sets PySide's hook on `import`, once

    # The hook serves only `from __feature__ import`. It probes every module as it arrives, which
    # can break pydantic's import while another thread is importing.
    names = vars(builtins)
    if names["__import__"] is names.get("__feature_import__"):
        names["__import__"] = names["__orig_import__"]
