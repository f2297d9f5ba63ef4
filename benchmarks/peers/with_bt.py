"""Equal weights, rebalanced at each month's last close. Prints the final level, from 1000."""

import sys

import bt
import pandas as pd

closes = pd.read_csv(sys.argv[1], parse_dates=["date"])
closes = closes.pivot(index="date", columns="symbol", values="close")
algos = [
    bt.algos.RunMonthly(run_on_end_of_period=True),
    bt.algos.SelectAll(),
    bt.algos.WeighEqually(),
    bt.algos.Rebalance(),
]
test = bt.Backtest(bt.Strategy("basket", algos), closes, integer_positions=False)
test.run()
print(float(test.strategy.prices.iloc[-1]) * 10)
