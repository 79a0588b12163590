"""The rows' design: how it is checked, and that it travels with the rows."""

import numpy as np
import pandas as pd
import pytest

from marcedes import InputError
from marcedes._toolkit import Data, check_data, condition_arguments, with_conditions

TABLE = pd.DataFrame(np.random.default_rng(1).laplace(size=(12, 3)), columns=list("abc"))
DATA, ARMS = Data.from_table(TABLE), np.repeat(["rest", "set_b", "other"], 4)


def test_the_design_travels_with_rows_and_columns():
    data = with_conditions(DATA, ARMS, {"rest": [], "set_b": ["c", "b"]})
    data = check_data(data.with_design(time=np.arange(12)))
    assert data.design.targets == ((), ("b", "c"), None)
    part = data.take_rows([11, 5, 4]).take_columns([2, 0])
    assert part.design.time.tolist() == [11, 5, 4]
    assert part.targeted.tolist() == [[True, False], [False, False]]
    arguments = condition_arguments(part, by_position=True)
    assert arguments["conditions"].tolist() == ["other", "set_b", "set_b"]
    assert arguments["targets"] == {"set_b": [0]}


def test_a_target_may_be_held_at_one_value_and_go_by_position():
    values = TABLE.to_numpy(copy=True)
    values[6:, 1] = 0.0
    data = with_conditions(check_data(values), [0] * 6 + [1] * 6, {"1": 1})
    assert data.design.targets == (None, ("x1",))


@pytest.mark.parametrize(
    ("conditions", "targets", "message"),
    [
        (ARMS, {"set_b": ["B"]}, "'B', which is not a column in use. Did you mean 'b'"),
        (ARMS, {"setb": ["b"]}, "'setb', which is not a condition. Did you mean 'set_b'"),
        ([*ARMS[:-1], None], None, "missing in 1 of the rows, first in row 12"),
        ([*ARMS[:-2], "few", "few"], None, "Too few rows in condition 'other', 'few'"),
        (ARMS, dict.fromkeys(ARMS, "a"), "Every condition targets 'a'"),
        (ARMS[1:], None, "11 labels, and the table has 12 rows"),
        ("arm", None, "one label for each row"),
        (ARMS, ["b"], "must map each condition"),
        (None, {"set_b": ["b"]}, "targets needs conditions"),
    ],
)
def test_bad_conditions_are_refused(conditions, targets, message):
    with pytest.raises(InputError, match=message):
        with_conditions(DATA, conditions, targets)
