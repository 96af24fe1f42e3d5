import pytest
import QuantLib as ql


@pytest.fixture(autouse=True)
def quantlib_as_it_was():
    today = ql.Settings.instance().evaluationDate
    yield
    ql.Settings.instance().evaluationDate = today
    ql.IndexManager.instance().clearHistories()
