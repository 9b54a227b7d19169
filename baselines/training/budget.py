"""How much a run may train, and how much it has."""

import time
from dataclasses import dataclass, field


@dataclass
class Budget:
    """Either `steps` or `seconds` is the limit. Both are counted, over all of a run's sittings."""

    most_steps: int | None
    most_seconds: float | None
    steps: int = 0
    _began: float = field(default_factory=time.monotonic)

    def resume(self, steps: int, seconds: float) -> None:
        self.steps = steps
        self._began = time.monotonic() - seconds

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._began

    @property
    def share(self) -> float:
        """From 0 to 1, how much is spent."""
        if self.most_seconds is not None:
            return min(self.seconds / self.most_seconds, 1.0)
        assert self.most_steps is not None
        return min(self.steps / self.most_steps, 1.0)
