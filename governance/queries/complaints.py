from datetime import timedelta

from ..models import Batch, Complaint, Decision, Determination, Signature

UNDATED_REACH = timedelta(days=30)


def took_part(complaint: Complaint) -> set[int]:
    """The members who entered data for, judged, met on or signed the value. With no date, any value of the 30 days before."""
    received = complaint.recorded_at.date()
    first, last = (complaint.date, complaint.date) if complaint.date else (received - UNDATED_REACH, received)
    values = Determination.objects.filter(index=complaint.index_id, date__range=(first, last))
    decisions = Decision.objects.filter(determination__in=values)
    ids = {
        *decisions.values_list("member", flat=True),
        *decisions.values_list("meeting__attendees", flat=True),
        *Signature.objects.filter(run__determination__in=values).values_list("member", flat=True),
        *Batch.objects.filter(revisions__submission__usages__publication__run__determination__in=values).values_list(
            "sender", flat=True
        ),
    }
    return {pk for pk in ids if pk}
