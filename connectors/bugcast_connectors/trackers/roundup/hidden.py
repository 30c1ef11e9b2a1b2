"""Counting the issues that an account may not view."""

from collections.abc import Collection, Mapping

from bugcast_connectors.trackers.roundup.site import Site

_MOST_ASKED = 20
# Roundup's own templates answer 200, with one of these in place of the issue.
_REFUSALS = (b"not allowed to view", b"Please login with your username")


def refusals(site: Site, missing: Collection[int], before: Mapping[str, bool]) -> dict[str, bool]:
    """For issues that an export left out, whether they are hidden. A retired one is left out too, but its page shows.

    Each takes a request, so the answers from `before` stand, and the others are asked for over several polls.
    """
    unknown = [id_ for id_ in sorted(missing, reverse=True) if str(id_) not in before and id_ not in site.issues.hidden]
    asked = {str(id_): _is_refused(site, id_) for id_ in unknown[:_MOST_ASKED]}
    return {id_: refused for id_, refused in before.items() if int(id_) in missing} | asked


def count_hidden(site: Site, refused: Mapping[str, bool]) -> int:
    known = site.issues.hidden | {int(id_) for id_, is_refused in refused.items() if is_refused}
    return max(len(known), int(site.issues.has_stopped))


def _is_refused(site: Site, id_: int) -> bool:
    reply = site.http.get(f"{site.schema.item}{id_}", allow=(400, 403, 404, 500), check=lambda _: None)
    return reply.status == 403 or (reply.status == 200 and any(words in reply.body for words in _REFUSALS))
