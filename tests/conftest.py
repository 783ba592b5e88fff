"""Settings of the whole suite."""

import atexit
import gc
import os
import shutil
import signal
import tempfile

from hypothesis import HealthCheck, Phase, settings
from hypothesis.internal.conjecture import providers

from tests.effort import EFFORT

# The arrays are tiny, so a pool of threads would only spin, here and in every subprocess.
for pool in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "POLARS_MAX_THREADS"):
    os.environ.setdefault(pool, "1")

# At Python's 700, the collector would walk every module and every test over and over.
gc.set_threshold(50_000)

# The suite neither reads nor fills the user's own caches.
os.environ["XDG_CACHE_HOME"] = tempfile.mkdtemp(prefix="nrl-caches-")
atexit.register(shutil.rmtree, os.environ["XDG_CACHE_HOME"], ignore_errors=True)

# A shell starts background jobs with Ctrl-C ignored, and the tests of it would wait in vain.
signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile(
    "nrl",
    max_examples=25 * EFFORT,
    derandomize=EFFORT == 1,
    database=None,
    deadline=None,
    print_blob=EFFORT > 1,
    report_multiple_bugs=False,
    phases=[Phase.explicit, Phase.generate, Phase.shrink],
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("nrl")

# Hypothesis also draws the literals of whichever modules are imported, so the examples would
# depend on which tests ran before. It has no setting to turn that off.
if EFFORT == 1:
    providers._get_local_constants = lambda: providers._local_constants
