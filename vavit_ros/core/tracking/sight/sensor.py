"""The camera's measurement model: one box at most for each person."""

from __future__ import annotations

import math

import numpy as np

from vavit_ros.core.arrays import Array
from vavit_ros.core.rig.camera import Camera
from vavit_ros.core.rig.rotations import wrap
from vavit_ros.core.tracking import parameters as p
from vavit_ros.core.tracking.cues.cues import Cues
from vavit_ros.core.tracking.sight import association
from vavit_ros.core.tracking.sight.detections import Detections
from vavit_ros.core.tracking.sight.misses import weigh_misses
from vavit_ros.core.tracking.state import projection
from vavit_ros.core.tracking.state.appearance import Appearance
from vavit_ros.core.tracking.state.mixture import VELOCITY
from vavit_ros.core.tracking.state.projection import AZIMUTH
from vavit_ros.core.tracking.state.tracks import Birth, Person, Track, Tracks
from vavit_ros.core.tracking.timeline import NEVER, TimeStep
from vavit_ros.core.tracking.vem import SIGHT, Information

_TINY = 1e-300


class BoxSensor:
    """Makes a scan of each frame that the detector looked at, and learns the detector's ways.

    error_scale: (4,) the paper's Φ over that of a usual detector, learned from the residuals.
    skipped: how many boxes were of no use.
    """

    def __init__(self, appearance: Appearance, cues: Cues, scan_type: type[BoxScan]) -> None:
        self.appearance, self._cues, self._scan_type = appearance, cues, scan_type
        self.error_scale: Array = np.ones(4)
        self.lasting_error, self.skipped = 0.0, 0
        self.last_scan = self.last_misses = self.last_learned = self.last_measured = NEVER

    def scan(self, now: TimeStep, tracks: Tracks) -> BoxScan | None:
        """None if the detector did not look."""
        if now.heads is None or now.camera is None:
            if now.time - self.last_scan > p.VISIBLE_FOR_S:
                for track in tracks:
                    track.visible = False
            return None
        detections = Detections.of(now.heads, now.camera)
        self.skipped += len(now.heads.boxes) - len(detections.boxes)
        self.lasting_error = now.heads.lasting_error if 0 < now.heads.lasting_error < 1 else 0.0
        self.appearance.length = detections.descriptors.shape[1] or self.appearance.length
        interval, self.last_scan = min(now.time - self.last_scan, p.LONGEST_SCAN_S), now.time
        scan = self._scan_type(
            self, now, now.camera, max(interval, p.SHORTEST_INTERVAL_S), detections, tracks
        )
        if detections.mouths is not None and np.isfinite(detections.mouths).any():
            boxes, rows = (scan.weights > p.SURE_SHARE).nonzero()
            self._cues.see(now.time, [tracks.all[row] for row in rows], detections.mouths[boxes].tolist())
        return scan


class BoxScan:
    """K boxes against the (H, M) components of N tracks. `weights` is the paper's (K, N) α."""

    sense = SIGHT

    def __init__(
        self,
        sensor: BoxSensor,
        now: TimeStep,
        camera: Camera,
        interval: float,
        found: Detections,
        tracks: Tracks,
    ) -> None:
        self._sensor, self._now, self._camera, self._interval, self._found = (
            sensor,
            now,
            camera,
            interval,
            found,
        )
        self._prior = state = tracks.state
        self._errors = sensor.error_scale * (found.scale * now.shape.error) ** 2
        expected, self._jacobian = projection.box(state.mean, now.pose, now.shape)
        self._residuals = found.boxes - expected[:, :, None]  # (H, M, K, 4)
        self._residuals[..., AZIMUTH] = wrap(self._residuals[..., AZIMUTH])
        self._variances = projection.variances(self._jacobian, state.covariance)[:, :, None]
        self._fits = (
            np.exp(association.log_predictive(self._residuals, self._variances + self._errors)) + _TINY
        )
        self._track_fits = state.total((state.weight[:, None] @ self._fits)[:, 0]).T
        self._log_rest = -association.log_clutter(found.scores)[:, None]
        self._likeness = None
        if found.descriptors.size:
            prototypes = [track.person.appearance for track in tracks]
            self._likeness = sensor.appearance.likeness(found.descriptors, prototypes)
            self._log_rest = self._log_rest + sensor.appearance.log_ratios(self._likeness)
        self._log_ratios = np.log(self._track_fits) + self._log_rest
        self.weights = self._first_weights(tracks)
        columns = self.weights.T.tolist()
        self.settled = all(sum(each) - max(each, default=0) < p.NEGLIGIBLE for each in columns)

    def _first_weights(self, tracks: Tracks) -> Array:
        return association.assign(self._log_ratios + [_log_odds_of_a_box(t, self._now.time) for t in tracks])

    def information(self) -> Information | None:
        """Terms #2 of the E-S step: Σ α P'Φ⁻¹P and Σ α P'Φ⁻¹(v - PDμ)."""
        if not self.weights.any():
            return None
        owner, back = self._prior.owner, self._jacobian.swapaxes(-1, -2)
        weights = self.weights.T[owner]
        precisions = (weights[..., None] / self._errors)[:, None]
        vector = back @ (precisions * self._residuals).sum(2)[..., None]
        relative = self._fits @ (self.weights / self._track_fits).T[owner, :, None]
        likelihood = relative[..., 0] + np.maximum(1 - weights.sum(1, keepdims=True), 0)
        return Information(
            (back * precisions.sum(2, keepdims=True)) @ self._jacobian, vector[..., 0], likelihood
        )

    def reassign(self, shift: Array, covariance: Array) -> None:
        """By the paper's τ."""
        if self.settled:
            return
        residuals = self._residuals - (self._jacobian @ shift[..., None]).swapaxes(-1, -2)
        variances = projection.variances(self._jacobian, covariance)[:, :, None]
        self.weights = association.sharpen(self.weights, self._log_tau(residuals, variances))

    def _log_tau(self, residuals: Array, variances: Array) -> Array:
        each = association.log_expected(residuals, self._errors, variances)
        return self._prior.total((self._prior.weight[:, None] @ each)[:, 0]).T

    def conclude(self, tracks: Tracks) -> list[Birth]:
        """Each box of nobody's starts a tentative track."""
        sensor, now, sure = self._sensor, self._now, []
        learning = now.time - sensor.last_learned >= p.LEARN_EVERY_S
        shares = self.weights.T.tolist()
        for row, (track, column) in enumerate(zip(tracks.all, shares, strict=True)):
            track.visible = any(column)
            if track.visible:
                box = column.index(max(column))
                self._credit(track, float(self._log_ratios[box, row]), float(self._found.scores[box]))
                if (learning or not track.person.id) and column[box] > p.SURE_SHARE:
                    self._describe(track, box)
                    if track.person.appearance.seconds > p.RECENT_LOOKS_S or self._likeness is None:
                        sure.append((box, row))
        if learning:
            sensor.last_learned = now.time
        if sure and now.time - sensor.last_measured >= p.MEASURE_EVERY_S:
            sensor.last_measured = now.time
            self._learn(*map(list, zip(*sure, strict=True)))
        if all(track.visible for track in tracks.all):
            sensor.last_misses = now.time
        elif now.time - sensor.last_misses >= p.MISS_EVERY_S:
            weigh_misses(tracks, now, self._camera, now.time - sensor.last_misses)
            sensor.last_misses = now.time
        owned = self.weights.sum(1) >= 0.5
        return [self._birth(box) for box in (~owned).nonzero()[0].tolist() if not self._is_twin(box, owned)]

    def _is_twin(self, box: int, owned: Array) -> bool:
        """Two people are not in one place: a detector may box one of them twice."""
        apart = (self._found.boxes[owned] - self._found.boxes[box]) / self._found.scale[box]
        return bool((abs(apart).max(1) < p.TWIN_BOX).any())

    def _credit(self, track: Track, log_ratio: float, score: float) -> None:
        """False boxes come in short runs too. So evidence grows with time and score, and not with frames."""
        most = max(p.BOX_EVIDENCE + p.BOX_EVIDENCE_BY_SCORE * (score - p.USUAL_SCORE), p.LEAST_BOX_EVIDENCE)
        track.add_evidence(min(log_ratio, most) * -math.expm1(-self._interval / p.CLUTTER_LASTS_S))
        track.person.last_seen = self._now.time
        track.boxes, track.log_ratio = track.boxes + 1, track.log_ratio + log_ratio

    def _describe(self, track: Track, box: int) -> None:
        descriptor = self._found.descriptors[box]
        if descriptor.any():
            seconds = p.LEARN_EVERY_S if track.person.id else min(self._interval, p.LEARN_EVERY_S)
            track.person.appearance.add(descriptor, seconds, p.PROTOTYPE_S)
            track.recent.add(descriptor, seconds, p.RECENT_LOOKS_S)

    def _learn(self, boxes: list[int], rows: list[int]) -> None:
        """An M-step for Φ and for the scale of appearance, from boxes that surely show these tracks."""
        sensor, hypotheses = self._sensor, self._prior.heaviest()[rows]
        chosen = hypotheses, (self._prior.weight[hypotheses] * self._fits[hypotheses, :, boxes]).argmax(1)
        errors, variances = self._errors[boxes], self._variances[chosen][:, 0]
        gain = errors / (errors + variances)
        squares = (gain * self._residuals[(*chosen, boxes)]) ** 2 / errors + 1 - gain
        change = (squares - 1).sum(0) / max(p.ERROR_COUNT, len(boxes))
        sensor.error_scale = (sensor.error_scale * (1 + change)).clip(*np.square(p.ERROR_LIMITS))
        if self._likeness is not None and (likeness := self._likeness[boxes][:, rows]).all():
            sensor.appearance.measure(likeness)

    def _birth(self, box: int) -> Birth:
        now = self._now
        mean, covariance = projection.from_box(self._found.boxes[box], self._errors[box], now.pose, now.shape)
        covariance[VELOCITY, VELOCITY] = np.diag(np.square(p.FIRST_SPEEDS_M_S))
        track = Track(Person(now.time, last_seen=now.time), p.FIRST_BOX_EXISTENCE, now.time, True, boxes=1)
        self._describe(track, box)
        return Birth(track, mean[None], covariance[None])


def _log_odds_of_a_box(track: Track, time: float) -> float:
    """Misses come in runs. Whoever was not seen for long comes back as a new track, which is merged."""
    fading = 0.0 if track.visible else (time - track.person.last_seen) / p.FADING_S
    return (p.FOUND_AGAIN if track.visible else p.FOUND_AFTER_MISS) + math.log(track.probability) - fading
