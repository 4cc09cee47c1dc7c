"""The checks of a student's functions, and what they say."""

import warnings

import numpy as np
import pytest

from winsorlib.claims import homework


def failure(check):
    with pytest.raises(AssertionError) as caught:
        homework("c")(check)
    return str(caught.value)


def test_a_failure_names_the_part_the_input_and_what_was_expected():
    def middle(x, B):
        return np.sort(x)[B // 2]

    message = failure(lambda call: call(middle, np.array([4.0, 1.5]), 2).gives(2.75, "an even B"))
    assert message.splitlines() == [
        "Part (c) fails on an even B.",
        "  Call:     middle(np.array([4, 1.5]), 2)",
        "  Expected: 2.75, to within 0.1%",
        "  Got:      4",
    ]


def test_an_error_is_shown_with_its_call():
    message = failure(lambda call: call(divmod, 1, 0).gives([0, 1], "zero"))
    assert (
        "divmod(1, 0)\n  Expected: [0, 1], to within 0.1%\n  Raised:   ZeroDivisionError("
        in message
    )


@pytest.mark.parametrize(
    "result", [None, "1 1", 1, [1, 1, 1], [1, np.nan], [1, 1.01], [1, 1 + 1j], [1, [1, 1]], {}]
)
def test_a_result_of_another_value_or_form_fails(result):
    assert "Got:" in failure(lambda call: call(lambda: result).gives([1, 1], "a pair"))


@pytest.mark.parametrize(
    "result", [(1, 1), np.ones(2), np.ones((1, 2)), [1 + 0j, 1.0001], (np.ones(1), 1)]
)
def test_any_form_of_the_right_numbers_passes(result, capsys):
    homework("c")(lambda call: call(lambda: result).gives([1, 1], "a pair"))
    assert capsys.readouterr().out == "Part (c) passes these checks.\n"


@pytest.mark.parametrize("result", [-1, 3, np.nan, None])
def test_a_range_is_kept(result):
    message = failure(lambda call: call(lambda: result).gives_between(0, 2, "a count"))
    assert "Expected: from 0 to 2" in message


def test_a_function_may_change_its_input_unless_that_is_forbidden():
    def least(x):
        x.sort()
        return x[0]

    x = np.array([2, 1])

    @homework("c")
    def checks(call):
        call(least, x).gives(1, "two values")
        call(min, x).keeps_its_input()

    assert x.tolist() == [2, 1]
    assert "[2, 1]\n  Got:      [1, 2]" in failure(lambda call: call(least, x).keeps_its_input())


def test_a_warning_is_no_failure(capsys):
    def warned():
        warnings.warn("careful", RuntimeWarning, stacklevel=1)
        return 1

    with warnings.catch_warnings(record=True):
        homework("c")(lambda call: call(warned).gives(1, "a warning"))
    assert capsys.readouterr() == ("Part (c) passes these checks.\n", "")
