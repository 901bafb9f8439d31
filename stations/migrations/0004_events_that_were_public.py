from typing import Any

from django.db import migrations, models
from django.db.models import F, Q


def take_those_public_now(apps: Any, editor: Any) -> None:
    """What was public when an earlier edition was published is not on record."""
    let_out = Q(station__embargoed_from=None) | Q(last_day__lt=F("station__embargoed_from"))
    events = apps.get_model("stations", "PublishedEvent").objects
    events.filter(let_out, station__is_public=True).update(was_public=True)


class Migration(migrations.Migration):
    dependencies = [
        ("stations", "0003_untyped_layer"),
    ]

    operations = [
        migrations.AddField(
            model_name="publishedevent",
            name="was_public",
            field=models.BooleanField(default=False),
        ),
        migrations.RunPython(take_those_public_now, migrations.RunPython.noop),
    ]
