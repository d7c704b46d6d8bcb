"""LA-CPD and the change-point baselines, which are settings of one exact search."""
