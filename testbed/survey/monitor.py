"""Follows a running survey, and says when there are enough counts."""

from slotcast.planner.common.progress import Progress
from slotcast.templates.survey_project import Design
from slotcast.testbed.logs.writing import SerialLog
from slotcast.testbed.survey.tally import Tallies

FEWEST_ROUNDS = 8
"""Time for the leader's clock to cross a weak link, even where few probes are wanted."""
ROUNDS_UNTIL_GONE = 3
"""Nobody waits for a mote that has printed nothing for this long."""


class Watch:
    """Takes each serial line as it comes. Lines that come after the survey is over are not logged."""

    def __init__(self, design: Design, wanted_rounds: int, log: SerialLog, progress: Progress) -> None:
        self.tallies = Tallies()
        self.is_over = False
        self.round_s = design.round_ms / 1000
        # One more, since the last round's records may be cut off.
        self._rounds = max(wanted_rounds + 1, FEWEST_ROUNDS)
        self.longest_s = (3 * self._rounds + 2 * len(design.addresses) + 20) * self.round_s
        """Enough for the clock to run down a chain of all motes."""
        self._design, self._log, self._progress = design, log, progress
        self._addresses = set(design.addresses.values())
        self._last_heard: dict[int, float] = {}
        self._began: float | None = None
        self._judged = 0.0

    def add(self, seconds: float, node: int | str, line: str | bytes) -> None:
        if self.is_over:
            return
        self._log.write(seconds, node, line)
        for record in self.tallies.add(line if isinstance(line, str) else line.decode(errors="replace")):
            if record.fingerprint == self._design.fingerprint and record.address in self._addresses:
                self._last_heard[record.address] = seconds
        if self._began is None:
            self._began = self._judged = seconds
        if seconds > self._judged + self.round_s / 2:
            self._judged = seconds
            self._judge(seconds, seconds - self._began)

    def _judge(self, now: float, elapsed: float) -> None:
        tally = self.tallies.by_fingerprint[self._design.fingerprint]
        alive = [address for address, at in self._last_heard.items() if now - at < ROUNDS_UNTIL_GONE * self.round_s]
        done = min((len(tally.rounds(address)) for address in alive), default=0)
        self.is_over = done >= self._rounds or elapsed > self.longest_s
        message = f"Surveying: {len(alive)} of {len(self._addresses)} motes answer, round {done} of {self._rounds}"
        self._progress(message, done / self._rounds)
