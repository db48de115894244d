"""Public data that lies in git repositories, read without checking out its millions of files."""

import subprocess

import cv2
import numpy as np

from augment import Array
from sources import REPOSITORIES


class Repository:
    """The files under `folder` at one commit of the clone in `REPOSITORIES/owner/name`."""

    def __init__(self, name: str, commit: str, folder: str) -> None:
        self.git = ["git", "-C", str(REPOSITORIES / name)]
        self.commit = commit
        listing = self.run("ls-tree", "-rz", commit, folder).decode()
        entries = (entry.split("\t") for entry in listing.split("\0") if entry)
        self.blobs = {path: about.split()[2] for about, path in entries}
        self.reader = subprocess.Popen(
            [*self.git, "cat-file", "--batch"], stdin=subprocess.PIPE, stdout=subprocess.PIPE
        )

    def run(self, *arguments: str) -> bytes:
        return subprocess.run([*self.git, *arguments], capture_output=True, check=True).stdout

    def read(self, path: str) -> bytes:
        assert self.reader.stdin and self.reader.stdout
        self.reader.stdin.write(f"{self.blobs[path]}\n".encode())
        self.reader.stdin.flush()
        header = self.reader.stdout.readline().split()
        if header[-1] == b"missing":
            raise FileNotFoundError(path)
        return self.reader.stdout.read(int(header[2]) + 1)[:-1]

    def read_picture(self, path: str) -> Array:
        stream = np.frombuffer(self.read(path), np.uint8)
        return np.asarray(cv2.imdecode(stream, cv2.IMREAD_COLOR_RGB))
