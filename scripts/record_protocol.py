#!/usr/bin/env python3
"""Record whether a run follows the paper's protocol."""

from suture.pipeline.protocol import record_protocol
from suture.pipeline.script import main

if __name__ == "__main__":
    main(record_protocol)
