"""SIGTERM as an exception, so that finished work is stored on the way out."""

import signal
import threading


class Terminated(SystemExit):
    pass


def terminate_gracefully() -> None:
    def stop(number: int, _frame: object) -> None:
        signal.signal(number, signal.SIG_IGN)  # Slurm sends it more than once
        raise Terminated(128 + number)

    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGTERM, stop)
