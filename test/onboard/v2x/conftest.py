import pytest

from v2x_sender import J2735, Etsi


@pytest.fixture(params=[J2735, Etsi])
def standard(request):
    return request.param()
