from gentime._types import Floats, Indices, States

class Cohorts:
    by_age: Floats
    count: int
    value: float
    recruiting: bool
    counting: bool
    def __init__(self, n: int, most: int, oldest: int, negligible: float) -> None: ...
    def found(self, w: Floats) -> None: ...

class Ages:
    def __init__(
        self, start: Indices, columns: Indices, survival: Floats, fecundity: Floats, m: Floats
    ) -> None: ...
    def advance(
        self,
        states: States,
        w: Floats,
        growth: Floats,
        v: Floats | None,
        stop: bytearray,
        cohorts: Cohorts | None = None,
        chances: Floats | None = None,
    ) -> Floats: ...
