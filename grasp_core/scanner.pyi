import numpy as np
from numpy.typing import NDArray

_Ints = NDArray[np.int32]

def split(
    data: bytes, delimiter: int, quotes: bool, max_cells: int
) -> tuple[bytes, _Ints, _Ints, _Ints, int]: ...
def numbers(
    text: bytes, starts: _Ints, ends: _Ints, decimal: int, thousands: int
) -> NDArray[np.float64]: ...
def distinct(text: bytes, starts: _Ints, ends: _Ints) -> tuple[_Ints, _Ints]: ...
