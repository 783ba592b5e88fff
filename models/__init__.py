"""The mathematics. It knows no syntax, no Pyomo and no solver."""
