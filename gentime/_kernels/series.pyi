from gentime._types import Floats, Integers

def add_terms(
    start: Integers,
    columns: Integers,
    values: Floats,
    r: Floats,
    ahead: Floats,
    x: Floats,
    tolerance: float,
    probability: Floats,
    stop: bytearray,
) -> tuple[int, float]: ...
