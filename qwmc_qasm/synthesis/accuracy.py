"""What a Clifford+T program's synthesis error may be, and what it promises of the register."""

DEFAULT_SYNTHESIS_ERROR = 1e-3
SMALLEST_SYNTHESIS_ERROR = 1e-18
_SHARE = 0.01
_SMALLEST, _LARGEST = 1e-10, 1e-5


def register_error(synthesis_error: float) -> float:
    """How far, in norm, the Fourier transform's approximate rotations may move a shot's state.

    The law of N shots then moves by at most sqrt(N) times this, in total variation.
    """
    return min(max(_SHARE * synthesis_error, _SMALLEST), _LARGEST)
