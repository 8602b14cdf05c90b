"""Writes `standings.json`, so that `check` need not run `verify` to know what a claim rests on."""

import json
from collections.abc import Mapping
from pathlib import Path

from amsproof.claims.engine import Result, ancestors
from amsproof.claims.runner import verify
from amsproof.files import write_whole


def as_json(results: Mapping[str, Result]) -> str:
    records = {
        name: {
            "established": result.established,
            "grade": result.weakest_link.final.grade,
            "argued": result.argued_in_all,
            "assumed": [
                *dict.fromkeys(s for e in ancestors(result).values() for s in e.final.assumed)
            ],
        }
        for name, result in results.items()
        if result.weakest_link.ok
    }
    lines = (
        f"{json.dumps(name)}: {json.dumps(e, ensure_ascii=False)}" for name, e in records.items()
    )
    return "{\n" + ",\n".join(lines) + "\n}\n"


if __name__ == "__main__":
    write_whole(Path(__file__).with_suffix(".json"), as_json(verify()))
