import pytest
from hypothesis import HealthCheck, settings

from simstudy.reporting.design import report as design_report
from simstudy.reporting.study import report as study_report

pytest.register_assert_rewrite("helpers")

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture
def no_figures(monkeypatch):
    """For tests of numbers, which would spend most of their time drawing."""
    for report in (study_report, design_report):
        monkeypatch.setattr(report, "begin_painting", lambda orders: list)
