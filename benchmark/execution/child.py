"""The process in which a method runs. Its arguments are two file descriptors: a connection and a lifeline."""

import os
import signal
import sys


def main() -> None:
    connection, lifeline = map(int, sys.argv[1:])
    # A thread could not do this while a native library hangs holding the interpreter's lock. The fork comes
    # before any import that starts threads.
    if os.fork() == 0:
        os.close(connection)
        os.read(lifeline, 1)  # Returns when the benchmark ends, even by kill -9.
        os.killpg(0, signal.SIGKILL)
    os.close(lifeline)
    os.set_inheritable(connection, False)

    from benchmark.execution.serving import serve

    serve(connection)


if __name__ == "__main__":
    main()
