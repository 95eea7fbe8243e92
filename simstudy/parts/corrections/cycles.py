"""The removal of a cycle, such as the seasons."""

import numpy as np

from simstudy.basics.types import Array, Reals, Rng
from simstudy.errors import UndefinedResult
from simstudy.parts.contract import Corrected
from simstudy.parts.registry import register
from simstudy.signals.patterns.anomalies import require_periods, shared_periods
from simstudy.signals.patterns.cycles import without_cycle


@register("correction", multichannel=True)
def remove_cycle(series: Array, rng: Rng, *, period: Reals | None = None) -> Corrected:
    """Test the anomalies: each channel less its mean cycle, with a spread that follows the cycle evened out.

    `period` is in samples, need not be whole, and may be a list, or [] for none. By default, up to three cycles that
    keep their phase are looked for, and one that any channel has is removed from all. Without one, nothing changes.
    """
    require_periods(len(series), period or ())
    channels = list(np.atleast_2d(series.T))
    periods = shared_periods(channels) if period is None else list(period)
    for one in periods:
        channels = [without_cycle(channel, one).series for channel in channels]
        if empty := [number for number, channel in enumerate(channels, 1) if not channel.any()]:
            which = f"Channel {empty[0]}" if len(channels) > 1 else "The series"
            raise UndefinedResult(f"{which} is nothing but a cycle of period {one:g}, so nothing is left to test.")
    anomalies = np.column_stack(channels).reshape(series.shape)
    return Corrected(anomalies, anomalies, details={"periods": periods} if periods else {})
