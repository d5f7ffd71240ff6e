from gentime._types import Floats, Indices, States

def project(
    start: Indices, columns: Indices, values: Floats, states: States, w: Floats, growth: Floats
) -> int: ...
def evaluate(
    start: Indices,
    columns: Indices,
    values: Floats,
    states: States,
    w: Floats,
    growth: Floats,
    v: Floats,
) -> None: ...
def add_sensitivities(
    start: Indices,
    columns: Indices,
    states: States,
    w: Floats,
    growth: Floats,
    v: Floats,
    sums: Floats,
) -> None: ...
def compound(
    survival: Floats, fecundity: Floats, states: States, stop: bytearray
) -> tuple[Floats, Floats, float]: ...
