import os

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
# Tests run in parallel processes, which BLAS threads would only slow down.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
