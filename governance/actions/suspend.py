from ..models import ICO, Index, Member, NoticeKind, Role
from . import mail
from .base import action, announce, change, require, text


@action(Role.OVERSIGHT)
def suspend(*, actor: Member, index: Index, reason: str) -> Index:
    require(not index.suspended, f"{index} is suspended already.")
    return _switch(index, NoticeKind.SUSPENSION, "index.suspend", f"{index} is suspended", reason)


@action(Role.OVERSIGHT)
def resume(*, actor: Member, index: Index, reason: str) -> Index:
    require(index.suspended, f"{index} is not suspended.")
    return _switch(index, NoticeKind.RESUMPTION, "index.resume", f"{index} has resumed", reason)


def _switch(index: Index, kind: NoticeKind, verb: str, title: str, reason: str) -> Index:
    notice = announce(kind, index, title, text(reason, "the public reason"))
    mail.queue(f"notice:{notice.pk}", mail.addresses(ICO), title, notice.body, index.get_absolute_url())
    return change(verb, index, notice.body, suspended=kind == NoticeKind.SUSPENSION)
