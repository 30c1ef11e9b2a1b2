"""Local servers that behave as the hosted trackers are documented and reported to, quirks included."""

from support.hosted.azure import Azure, AzureServer
from support.hosted.base import TOKEN
from support.hosted.bpo import Bpo
from support.hosted.bugzilla import Bugzilla
from support.hosted.github import GitHub, OldGitHub
from support.hosted.gitlab import GitLab
from support.hosted.jira import JiraCloud, JiraDataCenter
from support.hosted.redmine import Redmine
from support.hosted.roundup import OldRoundup, UnsearchableRoundup

__all__ = [
    "TOKEN",
    "Azure",
    "AzureServer",
    "Bpo",
    "Bugzilla",
    "GitHub",
    "GitLab",
    "JiraCloud",
    "JiraDataCenter",
    "OldGitHub",
    "OldRoundup",
    "Redmine",
    "UnsearchableRoundup",
]
