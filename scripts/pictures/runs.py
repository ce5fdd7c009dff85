"""Real runs of the examples and the guides, each kept in a folder of its own."""

import pickle
from collections.abc import Callable
from contextlib import chdir
from dataclasses import dataclass
from pathlib import Path
from typing import Any, get_args

import geombal
from follow_guide import steps
from geombal.examples import example_path
from geombal.model.charts import Chart
from geombal.model.results import Chapter, Result
from geombal.views.viewer import Scene, machine_scene


@dataclass(frozen=True)
class Run:
    """The machine as its run left it, its `result` as JSON, and the `folder` that it ran in."""

    scene: Scene
    result: dict[str, Any]
    charts: list[Chart]
    folder: Path


def command_for(example: str) -> str:
    """The command that shows what an example is for."""
    return {"press": "optimize", "reactionless": "analyze"}.get(example, "balance")


def charts_of(result: Result) -> list[Chart]:
    """Those of every chapter of its report."""
    return [c for one in get_args(Chapter) for _, charts in result.within(one) for c in charts]


@dataclass(frozen=True)
class Runs:
    """A run that is in `cache` is not made again."""

    cache: Path

    def example(self, name: str) -> Run:
        """A shipped example, with its parts written and read back."""

        def make() -> Run:
            design = geombal.load(example_path(name))
            before = geombal.analyze(design)
            if command_for(name) == "analyze":
                return _run(before, {"loads": before.loads}, design.parts)
            verified = getattr(geombal, command_for(name))(design).export("parts")
            stages = {"before": before.loads, "verified": verified.loads}
            return _run(verified, stages, verified.parts)

        return self._kept(name, make)

    def guide(self, name: str) -> Run:
        """A guide that ends with a result in parts/."""

        def make() -> Run:
            list(steps(name))
            verified = geombal.verify("parts")
            return _run(verified, {"verified": verified.loads}, verified.parts)

        return self._kept(f"{name}-guide", make)

    def first_step(self, name: str) -> Path:
        """The folder of a guide after its first command."""
        (folder := self.cache / f"{name}-guide").mkdir(parents=True, exist_ok=True)
        with chdir(folder):
            next(steps(name))
        return folder

    def variant(self, name: str, design: geombal.Design) -> Run:
        """A design's planned balance."""

        def make() -> Run:
            planned = geombal.balance(design)
            return _run(planned, {"after": planned.after}, planned.parts)

        return self._kept(name, make)

    def _kept(self, name: str, make: Callable[[], Run]) -> Run:
        folder = self.cache / name
        if not (file := folder / "run.pickle").is_file():
            folder.mkdir(parents=True, exist_ok=True)
            with chdir(folder):
                file.write_bytes(pickle.dumps(make()))
        return pickle.loads(file.read_bytes())


def _run(outcome, stages, parts) -> Run:
    scene = machine_scene(outcome.design, stages, parts)
    return Run(scene, outcome.to_dict(), charts_of(outcome.result), Path.cwd())
