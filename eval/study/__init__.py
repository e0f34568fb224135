"""The study behind `decouplegym reproduce`.

For each mix, `fitting` sizes the batteries and tunes the policies, `experiments` plays them through
the environment, and `rows` turns the outcomes into tables. `sensitivity` tries the `variants` of
what the paper leaves open. `run` does all this in order, and gives the `Study` of `results`.

Nothing after that solves anything. `claims` computes each of the paper's claims from the tables,
with intervals from `jackknife`, and `verdicts` judges it. `report` writes it out with the `figures`.
"""
