from gentime._kernels.markov import MarkovChain
from gentime._types import Floats, Indices, Integers, States

class Strips:
    states: int
    cost: int
    most_growth: float
    def __init__(
        self,
        row_start: Indices,
        arc_columns: Indices,
        survival: Floats,
        fecundity: Floats,
        spared: bool,
    ) -> None: ...
    def weigh_by(self, weights: Floats) -> None: ...

class Team:
    def __init__(self, strips: Strips, starts: Floats) -> None: ...
    def advance(self, states: States, stop: bytearray) -> Floats: ...

def run_chain(
    strips: Strips,
    start: Floats,
    past: States,
    markov: MarkovChain,
    lengths: Integers,
    sums: Floats,
    counts: Integers,
    stop: bytearray,
) -> None: ...
def convergence_time(
    strips: Strips,
    start: Floats,
    perturbation: Floats,
    markov: MarkovChain,
    tolerance: float,
    most: int,
    stop: bytearray,
) -> int: ...
