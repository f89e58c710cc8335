"""What the report needs of a run, gathered step by step in bounded memory."""

from __future__ import annotations

from dataclasses import dataclass, field

from vavit_ros.core.observations import BLOCK
from vavit_ros.core.speakers import Numbers, SpeakerArray
from vavit_ros.files.drawing.floor import AT_ORIGIN

MOST_SLOTS = 4096
MOST_PEOPLE = 256
LONGEST_STEP = 1.0


@dataclass(slots=True)
class Tally:
    """Seconds of one person in a stretch of time, and their last azimuth and position in it."""

    present: float = 0.0
    seen: float = 0.0
    talk_seen: float = 0.0
    talk_unseen: float = 0.0
    azimuth: float = 0.0
    position: Numbers | None = None

    @property
    def talk(self) -> float:
        """Seconds of speech."""
        return self.talk_seen + self.talk_unseen

    def absorb(self, later: Tally) -> None:
        """Extend the stretch."""
        self.present += later.present
        self.seen += later.seen
        self.talk_seen += later.talk_seen
        self.talk_unseen += later.talk_unseen
        self.azimuth, self.position = later.azimuth, later.position


@dataclass
class Timeline:
    """For each id, a tally in each slot of time. Slots double in length as the run goes on.

    poses: the rig's last pose in each slot.
    slot, step, duration: the seconds of a slot, of a usual step, and of the run.
    forgotten: how many people of a run with very many were let go: those who spoke and stayed least.
    """

    people: dict[int, dict[int, Tally]] = field(default_factory=dict)
    poses: dict[int, Numbers] = field(default_factory=dict)
    slot: float = BLOCK
    step: float = BLOCK
    duration: float = 0.0
    forgotten: int = 0
    _time: float | None = None

    def add(self, step: SpeakerArray) -> None:
        """Take the next step. Times count from 0, and a step lasts as long as the wait for it."""
        time = max(step.time, self._time or 0.0)
        length = BLOCK if self._time is None or time - self._time > LONGEST_STEP else time - self._time
        self._time, self.duration = time, time + length
        self.step += 0.05 * (length - self.step)
        while time >= MOST_SLOTS * self.slot:
            self._coarsen()
        index = int(time / self.slot + 1e-6)
        self.poses[index] = step.rig_pose or AT_ORIGIN
        for speaker in step.speakers:
            seen, talk = length * speaker.visible, length * speaker.speaking
            talk_seen = talk * speaker.visible
            tally = Tally(length, seen, talk_seen, talk - talk_seen, speaker.azimuth, speaker.position)
            _file(self.people.setdefault(speaker.id, {}), index, tally)
        if len(self.people) > 2 * MOST_PEOPLE:
            kept = {*self.foremost(MOST_PEOPLE), *(speaker.id for speaker in step.speakers)}
            self.forgotten += len(self.people) - len(kept)
            self.people = {person: self.people[person] for person in sorted(kept)}

    def totals(self) -> dict[int, Tally]:
        """Each id's tally over the whole run."""
        totals = {person: Tally() for person in sorted(self.people)}
        for person, slots in self.people.items():
            for tally in slots.values():
                totals[person].absorb(tally)
        return totals

    def talk_times(self) -> dict[int, float]:
        """Each id's seconds of speech."""
        return {person: total.talk for person, total in self.totals().items()}

    def foremost(self, count: int) -> list[int]:
        """The ids of those who spoke most, or else stayed longest, in rising order."""
        totals = self.totals()
        return sorted(sorted(totals, key=lambda each: (-totals[each].talk, -totals[each].present))[:count])

    def _coarsen(self) -> None:
        self.slot *= 2
        self.poses = {index // 2: pose for index, pose in self.poses.items()}
        for person, slots in self.people.items():
            self.people[person] = {}
            for index, tally in slots.items():
                _file(self.people[person], index // 2, tally)


def _file(slots: dict[int, Tally], index: int, tally: Tally) -> None:
    if slots.setdefault(index, tally) is not tally:
        slots[index].absorb(tally)
