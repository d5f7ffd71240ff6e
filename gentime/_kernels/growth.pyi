from gentime._kernels.weather import Weather
from gentime._types import Floats, States

class Strips:
    def __init__(self, survival: Floats, fecundity: Floats) -> None: ...

def run_chain(
    strips: Strips,
    start: Floats,
    past: States,
    weather: Weather,
    steps: int,
    run_out: int,
    stop: bytearray,
) -> tuple[float, float]: ...
def time_to_forget(
    strips: Strips,
    start: Floats,
    nudge: Floats,
    weather: Weather,
    tolerance: float,
    most: int,
    stop: bytearray,
) -> int: ...
