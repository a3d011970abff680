import pytest

from tests.calibration import suspects as s


def test_under_two_percent_of_clean_studies_get_a_question_or_an_offer():
    rates = [s.false_alarms(kind, 25) for kind in s.KINDS]
    for name in ("question", "offer"):
        assert sum(each[name] for each in rates) / len(rates) < 2


@pytest.mark.parametrize("fault", s.FAULTS)
def test_faults_in_weights_are_found(fault):
    assert s.detection(s.weights, fault, 50) >= 85
