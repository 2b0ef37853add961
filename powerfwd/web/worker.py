"""The process that does long jobs: it reads pickled calls from its parent, and ends when the parent does."""

import os
import pickle
import signal
import sys
import traceback

from powerfwd.errors import InputError


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    while True:
        try:
            function, arguments = pickle.load(sys.stdin.buffer)
        except EOFError:
            return
        try:
            answer = function(*arguments)
        except InputError as error:
            answer = InputError(str(error))
        except Exception:
            answer = RuntimeError(traceback.format_exc())
        try:
            pickle.dump(answer, sys.stdout.buffer)
            sys.stdout.buffer.flush()
        except BrokenPipeError:
            os._exit(0)


if __name__ == "__main__":
    main()
