# %% [markdown]
# # From quotes to a verdict
# Run this as a script, or open it as a notebook in an editor that reads `# %%` cells. In a
# notebook, a result or a `.plot()` on a cell's last line shows itself.

# %%
import powerfwd

quotes = powerfwd.demo_quotes()  # simulated; for your own, powerfwd.read_quotes("quotes.csv")
print(quotes.to_frame().head())

# %% [markdown]
# Each trade date gets a smooth daily curve, whose mean over a contract's delivery is that
# contract's quote.

# %%
curves = powerfwd.build_curves(quotes)
print(curves.contracts("2014-01-17"))
curves.plot("2014-01-17")

# %% [markdown]
# Follow the price 200 days ahead, and find the moves that are too large for its volatility.

# %%
result = powerfwd.analyse(quotes, maturity=200, replicates=199)
print(result.jumps.tail())
result.plot()

# %% [markdown]
# Poisson, CBI and Hawkes are three accounts of when those jumps come. The tables are plain
# DataFrames.

# %%
print(result.fits[["aic", "p_calibrated"]])
print(result.params.loc["hawkes"])
result.plot("intensities")

# %%
print(result.verdict)
result.plot().write_html("jumps.html")
