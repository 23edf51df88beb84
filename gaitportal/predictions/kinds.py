"""The names of this app's jobs, and of the jobs that they wait for."""

TRAIN = "train"
TRAIN_UNIT = "train_unit"
PREDICT = "predict"
EXTRACT = "extract"
