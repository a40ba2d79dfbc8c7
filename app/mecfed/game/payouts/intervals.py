"""The factor that turns a standard error into a 95% half-width."""

_FEW = {2: 12.706, 3: 4.303, 4: 3.182, 5: 2.776}


def student_95(count: int) -> float:
    """Student's t for a sample of this size: tabulated, then a series in 1/ν, to 0.1%."""
    freedom = count - 1
    return _FEW.get(count) or 1.95996 + 2.37227 / freedom + 2.8225 / freedom**2 + 2.9 / freedom**3
