from typing import Any

MOST_DEPTH: int

class FormatError(ValueError): ...

class RValue:
    kind: str
    data: Any
    attributes: dict[str, RValue]
    length: int
    too_deep: bool
    def __init__(self, kind: str, data: Any, attributes: dict[str, RValue]) -> None: ...
    def fields(self) -> dict[Any, RValue]: ...

def parse(stream: bytes | bytearray | memoryview) -> RValue: ...
