"""The engine: a day's DC optimal power flow as one linear program, which HiGHS keeps warm.

One step, from action to prices
-------------------------------

1. The environment turns the action into each datacenter's *deviation* from its IT load, and
   calls `DayModel.solve` (`model.py`) with the deviations of all 24 hours.
2. The model takes them from the day's fixed injections at the datacenters' buses, and moves the
   limit on what those buses can shed. `Formulation.day_data` (`formulation.py`) summed the day's
   series by bus when the model was made.
3. `Program.update` (`program.py`) passes HiGHS only the bounds that moved. There are no angles and
   no rows for buses. An island's balance and a line's limit are each a weighted sum of the buses'
   injections (`network_rows.py`), so a new load shifts only the bounds of rows.
4. `Program.solve` runs dual simplex from the last basis (`solver.py`). The program holds only the
   limits and variables that have mattered so far. So it then computes every line's flow
   (`lines.py`), every ramp (`ramp_rows.py`, `pools.py`) and every absent variable's reduced cost,
   adds what is broken or would pay, and runs again. When nothing is left to add, the solution is
   optimal for the whole grid.
5. Small tie-breaks in the objective choose among equal costs (`variables.py`), and would show in
   HiGHS's duals. One solve with the optimal basis gives the duals of the true cost. A bus's price
   is the sum, over the hour's rows, of the row's dual times the bus's weight in that row.
6. Values and prices return as a `Dispatch` (`dispatch.py`), from which the environment takes its
   reward and observation. In real time, `DayModel.close_hour` then freezes the hour, and now
   and then takes the frozen ones out of HiGHS (`places.py`).

Around that step
----------------

| File | Job |
|---|---|
| `engine.py` | Makes a scenario's models, each from a start that depends on no other day |
| `hints.py` | On a small grid, finds the line limits and variables that every day begins with |
| `sketch.py` | On a large grid, finds a day's start by dispatching its hours apart |
| `sites.py`, `fleet.py` | Where loads, supplies, datacenters and thermal units stand |
| `merging.py` | Replaces a bus's units by fewer that can do the same |
| `steering.py`, `steered.py` | The batteries as variables, for GridCtrl, GridScale and OptDist |
| `marginal_carbon.py` | Step 5 again, with emissions in place of costs, when it is asked for |
| `diagnosis.py` | Says why a day has no dispatch |
"""
