"""Lets pickle find the results of version 1.1.0, which name their classes by modules under this one."""

import sys

from simstudy.basics.released import RELEASED_HOMES

sys.modules.update(dict.fromkeys(RELEASED_HOMES.values(), sys.modules["simstudy"]))
