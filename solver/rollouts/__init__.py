"""How a driver is rolled forward by one step, as CasADi expressions. platoon.c runs them over the horizon."""
