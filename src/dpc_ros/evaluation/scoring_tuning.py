"""The name under which release 0.2 ran `python -m dpc_ros.lab.evaluation.scoring.tuning`."""

import runpy

if __name__ == "__main__":
    runpy.run_module("dpc_ros.lab.evaluation.scoring.tuning", run_name="__main__", alter_sys=True)
