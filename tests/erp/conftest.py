import pytest

from tests.erp.samples import load_odoo, load_sample


@pytest.fixture(params=[16, 17, 18, 19])
def version(request):
    return request.param


@pytest.fixture
def odoo(postgres, version):
    return load_odoo(postgres, version)


@pytest.fixture
def erpnext(mysql):
    return load_sample(mysql, "erpnext")
