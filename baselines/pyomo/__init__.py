"""The paper's programs as Pyomo statements, for any Pyomo solver."""
