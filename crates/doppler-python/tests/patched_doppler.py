"""A pytest plugin that runs doppler's own tests on our classes, and checks that they are ours."""

import pytest

import doppler_ffi

REPLACED = doppler_ffi.patch()


@pytest.fixture(autouse=True)
def uses_none_of_dopplers_own(request):
    import doppler.arith
    import doppler.cvt
    import doppler.resample

    assert len(REPLACED) >= 27
    originals = {id(original) for original in REPLACED.values()}
    for module in request.module, doppler.arith, doppler.cvt, doppler.resample:
        assert not originals & {id(value) for value in vars(module).values()}
    for each in doppler.resample.CIC, doppler.cvt.F32ToI16, doppler.arith.add_q15:
        assert each.__module__.startswith("doppler_ffi.")
