"""What was assumed in reading a recording, and how it is refused."""

import warnings
from dataclasses import dataclass, field

from .. import _core


@dataclass
class Notes:
    name: str  # of the recording, for messages
    assumed: list[str] = field(default_factory=list)
    why_no_wave: str = ""

    def assume(self, text: str) -> None:
        if (text := _core.worded(text)) not in self.assumed:
            self.assumed.append(text)

    def no_wave(self, reason: str) -> None:
        self.why_no_wave = _core.worded(reason)

    def warn(self, text: str) -> None:
        warnings.warn(f"{self.name}: {_core.worded(text)}", stacklevel=2)

    def refusal(self, text: str) -> _core.InputError:
        return _core.InputError(f"{self.name}: {_core.worded(text)}")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
