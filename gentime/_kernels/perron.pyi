from gentime._types import Floats, Integers

def perron_of_each(
    sizes: Integers, matrices: Floats, stop: bytearray
) -> tuple[Floats, Floats, Floats]: ...
