"""Worker processes on this machine."""

import os
import shutil
import subprocess
from typing import Any

from distributed import Nanny, Scheduler, SpecCluster

# Dask's default would put its status pages on every interface.
_LOOPBACK = {"host": "127.0.0.1", "dashboard": False, "dashboard_address": "127.0.0.1:0"}
_THREAD_VARIABLES = ("OMP_NUM_THREADS", "MKL_NUM_THREADS", "OPENBLAS_NUM_THREADS")


def local_cluster(jobs: int) -> Any:
    # A model is memory that Dask cannot spill, so its memory limit would only kill the worker.
    shared = {**_LOOPBACK, "nthreads": 1, "memory_limit": 0}
    workers = {
        number: {"cls": Nanny, "options": {**shared, "env": environment}}
        for number, environment in enumerate(worker_environments(jobs))
    }
    scheduler = {"cls": Scheduler, "options": {**_LOOPBACK, "port": 0}}
    return SpecCluster(workers=workers, scheduler=scheduler, silence_logs="CRITICAL")


def worker_environments(jobs: int) -> list[dict[str, str]]:
    """Each worker's share of the cores, and its GPU where there are any."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    threads = dict.fromkeys(_THREAD_VARIABLES, str(max(1, (cores or 1) // jobs)))
    gpus = _visible_gpus()
    return [
        {**threads, "CUDA_VISIBLE_DEVICES": gpus[number % len(gpus)]} if gpus else threads
        for number in range(jobs)
    ]


def _visible_gpus() -> list[str]:
    listed = os.environ.get("CUDA_VISIBLE_DEVICES")
    if listed is not None:
        return [name.strip() for name in listed.split(",") if name.strip()]
    if not shutil.which("nvidia-smi"):
        return []
    query = ["nvidia-smi", "--query-gpu=uuid", "--format=csv,noheader"]
    answer = subprocess.run(query, capture_output=True, text=True, check=False)
    return answer.stdout.split() if answer.returncode == 0 else []
