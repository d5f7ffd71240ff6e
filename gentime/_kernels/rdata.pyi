from typing import Any

class FormatError(ValueError): ...

class RValue:
    kind: str
    data: Any
    attributes: dict[str, RValue]
    def __init__(self, kind: str, data: Any, attributes: dict[str, RValue]) -> None: ...

def parse(data: bytes | bytearray | memoryview) -> RValue: ...
