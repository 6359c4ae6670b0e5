#!/usr/bin/env python3
"""Run a command on a terminal, type some keys at each of its prompts, and print what it wrote.

    terminal.py COMMAND... -- KEYS...
"""
import os
import pty
import signal
import sys

PATIENCE_SECONDS = 60


def read_until(terminal, is_done):
    text = b""
    while not is_done(text):
        try:
            chunk = os.read(terminal, 4096)
        except OSError:  # Linux says so of a terminal whose command has ended.
            break
        if not chunk:
            break
        text += chunk
    return text


def has_new_prompt(text):
    """The prompt is drawn again while a line is edited, so only one on a later line counts."""
    return b"\n" in text and b"> " in text.rpartition(b"\n")[2]


def main():
    split = sys.argv.index("--")
    command, entries = sys.argv[1:split], sys.argv[split + 1:]
    child, terminal = pty.fork()
    if child == 0:
        os.execve(command[0], command, {**os.environ, "TERM": "xterm"})
    signal.alarm(PATIENCE_SECONDS)
    written = b""
    for keys in entries:
        written += read_until(terminal, has_new_prompt)
        os.write(terminal, keys.encode())
    written += read_until(terminal, lambda text: False)
    sys.stdout.buffer.write(written)
    return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])


if __name__ == "__main__":
    sys.exit(main())
