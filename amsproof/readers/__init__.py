"""Users' files into numbers, however they were saved. Nothing in a file is ever run."""

from amsproof.readers.columns import Column, Request
from amsproof.readers.replicas import Replicas, read_replicas
from amsproof.readers.runs import read
from amsproof.readers.sources import Source

__all__ = ["Column", "Replicas", "Request", "Source", "read", "read_replicas"]
