"""The registry, keys, runs and subscriptions."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

MOMENT = sa.DateTime(timezone=True)


def _required(name: str, kind: object, *more: object, **options: object) -> sa.Column:
    return sa.Column(name, kind, *more, nullable=False, **options)


def _numbered() -> sa.Column:
    return sa.Column("number", sa.BigInteger().with_variant(sa.Integer, "sqlite"), primary_key=True)


def upgrade() -> None:
    counters = "registry_version", "keys_version", "msp_count", "link_count"
    state = op.create_table(
        "state",
        sa.Column("id", sa.Integer, primary_key=True, autoincrement=False),
        *(_required(name, sa.BigInteger) for name in counters),
        sa.Column("published_run", sa.BigInteger),
        sa.Column("first_unsolved_at", MOMENT),
        sa.Column("last_unsolved_at", MOMENT),
    )
    op.bulk_insert(state, [{"id": 1, **dict.fromkeys(counters, 0)}])
    op.create_table(
        "msps",
        sa.Column("key", sa.Text, primary_key=True),
        _required("id", sa.Text),
        _required("position", sa.BigInteger, index=True),
        _required("link_count", sa.Integer),
        _required("digest", sa.Text),
        _required("document", sa.LargeBinary),
    )
    op.create_table(
        "changes",
        _numbered(),
        _required("at", MOMENT),
        _required("key_id", sa.Text),
        sa.Column("key_name", sa.Text),
        *(_required(name, sa.Text) for name in ("role", "action", "msp")),
        _required("msp_key", sa.Text, index=True),
    )
    op.create_table(
        "keys",
        _numbered(),
        *(_required(name, sa.Text, unique=True) for name in ("id", "digest")),
        _required("role", sa.Text),
        *(sa.Column(name, sa.Text) for name in ("msp", "name")),
        _required("created_at", MOMENT),
    )
    op.create_table(
        "runs",
        _numbered(),
        _required("id", sa.Text, unique=True),
        _required("owner", sa.Text),
        sa.Column("idempotency_key", sa.Text),
        _required("request_digest", sa.Text),
        sa.Column("registry_version", sa.BigInteger),
        _required("options", sa.LargeBinary),
        _required("status", sa.Text, index=True),
        _required("progress", sa.Double),
        *(sa.Column(name, sa.Text) for name in ("stage", "error")),
        sa.Column("summary", sa.LargeBinary),
        _required("created_at", MOMENT),
        sa.Column("started_at", MOMENT),
        sa.Column("finished_at", MOMENT, index=True),
        sa.Column("lease", sa.Text),
        sa.Column("heartbeat_at", MOMENT),
        _required("deaths", sa.Integer),
        sa.Column("job_id", sa.BigInteger),
        sa.UniqueConstraint("owner", "idempotency_key"),
        sqlite_autoincrement=True,
    )
    for name in "snapshots", "results":
        run = sa.ForeignKey("runs.number", ondelete="CASCADE")
        op.create_table(
            name,
            sa.Column("run", sa.BigInteger, run, primary_key=True),
            _required("document", sa.LargeBinary),
        )
    op.create_table(
        "subscriptions",
        _numbered(),
        _required("id", sa.Text, unique=True),
        _required("owner", sa.Text, index=True),
        *(_required(name, sa.Text) for name in ("url", "secret")),
        _required("created_at", MOMENT),
        sa.Column("last_delivered_at", MOMENT),
        sa.Column("last_error", sa.Text),
    )
    subscription = sa.ForeignKey("subscriptions.id", ondelete="CASCADE")
    op.create_table(
        "notices",
        sa.Column("id", sa.Text, primary_key=True),
        _required("subscription", sa.Text, subscription, index=True),
        _required("body", sa.LargeBinary),
        _required("attempts", sa.Integer),
        _required("due_at", MOMENT, index=True),
    )
