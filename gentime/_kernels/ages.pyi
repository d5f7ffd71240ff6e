from gentime._types import Floats, Integers, States

class Ages:
    by_age: Floats
    def __init__(
        self, start: Integers, columns: Integers, survival: Floats, fecundity: Floats, m: Floats
    ) -> None: ...
    def track(self, oldest: int, w: Floats) -> None: ...
    def advance(
        self, states: States, w: Floats, growth: Floats, v: Floats | None, stop: bytearray
    ) -> Floats: ...
