"""The network model, readers, solvers, schedule, checker and prediction."""
