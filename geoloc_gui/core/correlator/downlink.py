"""Recordings made behind a block converter."""

from dataclasses import replace

from geoloc_gui.core.model.scene import Scene
from geoloc_gui.core.problems import InputError
from geoloc_gui.core.signal.recording import Recording


def at_downlink(scene: Scene, via_s: Recording, via_d: Recording) -> tuple[Recording, Recording]:
    """Returns both as they came from the satellites, where the setup names K's block converters."""

    def converted(recording: Recording, role: str) -> Recording:
        satellite = scene.satellite(scene.role_id(role))
        centre_hz = satellite.downlink_hz(recording.centre_hz)
        others = tuple(converted(each, role) for each in recording.others)
        if centre_hz == recording.centre_hz:
            return recording
        upright = recording.mirrored() if satellite.receiver_inverts else recording
        return replace(upright, centre_hz=centre_hz, others=others)

    try:
        return converted(via_s, "S"), converted(via_d, "D")
    except InputError:  # the pair may not be chosen yet
        return via_s, via_d
