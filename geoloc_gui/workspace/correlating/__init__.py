"""The correlator's work on a case: from recordings on disk to its rows."""
