from importlib import resources

import numpy as np
import pandas as pd

from winsorlib.datasets import load_rand_spending


def test_the_rand_data_are_what_their_description_says():
    path = resources.files("statsmodels.datasets.randhie") / "src" / "randhie.csv"
    source = pd.read_csv(path).query("year == 1")
    rand = load_rand_spending()
    np.testing.assert_array_equal(rand.coinsurance, source.coins)
    np.testing.assert_allclose(rand.spending, source.meddol, rtol=0, atol=0.00501)

    people = source.groupby(["coins", "idp"]).size()
    assert (people[0, 0], people[0, 1], people[100].to_dict()) == (1872, 1216, {1: 273})
    free, deductible = source.query("coins == 0").groupby("idp").meddol.mean()
    assert deductible < free

    without_mental_care = source.outpdol + source.drugdol + source.suppdol + source.inpdol
    np.testing.assert_allclose(rand.spending, without_mental_care, rtol=0, atol=0.02)
    assert source.mentdol.max() > 100
