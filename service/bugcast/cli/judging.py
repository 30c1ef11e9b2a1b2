"""Answering a question by reading the source here. This is slow to import, and a daemon's client does without."""

from dataclasses import replace

import bugcast
from bugcast.analysis.streams import Depth
from bugcast.api.project import Project
from bugcast.cli.console import progress
from bugcast.cli.passages import rewinding_notes
from bugcast.config.options import Options
from bugcast.views.ci.brief import Brief
from bugcast.views.ci.briefing import compare_brief, gate_brief, ready_brief


def judge_ready(
    source: str | None, options: Options, as_of: str | None, version: str | None, by: float | None
) -> Brief:
    project = _load(source, options, as_of)
    analysis = project.judge_release(version)
    return _noted(ready_brief(project.name, analysis, analysis.releases[0], by), project)


def judge_compare(source: str | None, options: Options, as_of: str | None, old: str, new: str) -> Brief:
    project = _load(source, options, as_of)
    return _noted(compare_brief(project.name, project.analyse([], Depth.COUNTS), project.comparison(old, new)), project)


def judge_gate(source: str | None, options: Options, as_of: str | None, version: str) -> Brief:
    project = _load(source, options, as_of)
    analysis = project.judge(version)
    return _noted(gate_brief(project.name, analysis, analysis.streams[0]), project)


def _load(source: str | None, options: Options, as_of: str | None) -> Project:
    return bugcast.load(source, as_of=as_of, progress=progress, **vars(options))


def _noted(brief: Brief, project: Project) -> Brief:
    return replace(brief, notes=(*brief.notes, *rewinding_notes(project.observed)))
