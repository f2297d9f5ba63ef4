"""Equal weights, rebalanced at each month's last close. Prints the final level, from 1000."""

import sys

import numpy as np
import pandas as pd
import vectorbt as vbt

closes = pd.read_csv(sys.argv[1], parse_dates=["date"])
closes = closes.pivot(index="date", columns="symbol", values="close")
months = closes.index.month.to_numpy()
rebalances = np.append(months[1:] != months[:-1], False)
rebalances[0] = True
targets = np.where(rebalances[:, None], 1 / closes.shape[1], np.full(closes.shape, np.nan))
portfolio = vbt.Portfolio.from_orders(
    closes,
    targets,
    size_type="targetpercent",
    group_by=True,
    cash_sharing=True,
    call_seq="auto",
    init_cash=1_000_000,
)
print(float(portfolio.value().iloc[-1]) / 1000)
