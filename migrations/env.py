"""Runs revisions inside the locked transaction that `service.store.migrate` has opened."""

from alembic import context

from service.store.tables import metadata

connection = context.config.attributes["connection"]
context.configure(
    connection=connection,
    target_metadata=metadata,
    transactional_ddl=True,
    # Further along PostgreSQL's search path there may be another program's table of the same name.
    version_table_schema=connection.dialect.default_schema_name if connection.dialect.name == "postgresql" else None,
)
context.run_migrations()
