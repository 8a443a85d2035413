"""The site's settings, with a clock that is `CLOCK_AHEAD` seconds ahead in every process."""

import os
import time

import time_machine

from portal.settings import *  # noqa: F403

time_machine.travel(time.time() + float(os.environ["CLOCK_AHEAD"])).start()
