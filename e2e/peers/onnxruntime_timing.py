"""Print the seconds that native onnxruntime takes for COUNT patches of the graph in FILE."""

import json
import sys
import time

import numpy as np
import onnxruntime

session = onnxruntime.InferenceSession(sys.argv[1])
feeds = {"pixels": np.full(session.get_inputs()[0].shape, 0.3, np.float32)}
session.run(None, feeds)
start = time.perf_counter()
for _ in range(int(sys.argv[2])):
    session.run(None, feeds)
print(json.dumps(time.perf_counter() - start))
