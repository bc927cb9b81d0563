from service.store import callers


def bearer(database, name):
    return {"Authorization": f"Bearer {callers.create_key(database, name)}"}
