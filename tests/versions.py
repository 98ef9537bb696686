"""The releases of ngspice that the tests run, as `tools/simulators.py` unpacks them."""

import os
from contextlib import contextmanager
from unittest import mock

import pytest
from simulators import NGSPICE_39, NGSPICE_46

BUNDLES = {39: NGSPICE_39, 46: NGSPICE_46}
VERSIONS = tuple(BUNDLES)


def launcher(bundle):
    if not bundle.launcher.exists():
        pytest.skip(f"needs {bundle.name}: on Debian 12, python tools/simulators.py {bundle.name}")
    return bundle.launcher


@contextmanager
def using_ngspice(version):
    """Where 39 is not unpacked, the system's own ngspice stands in for it."""
    bundle = BUNDLES[version]
    stands_in = version == 39 and not bundle.launcher.exists()
    with mock.patch.dict(os.environ, {} if stands_in else launcher(bundle) and bundle.settings()):
        yield
