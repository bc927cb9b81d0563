"""A scenario's problem as its difference from the base: runs of the base's text, and new text between them.

This is part of the stored format. Unlike the patch itself, it means the same whatever a later release makes of patches.
"""

from service.store.encoding import decode, encode

_CUT = b',"'


def difference(base: bytes, document: bytes) -> bytes:
    pieces = base.split(_CUT)
    positions = {piece: position for position, piece in enumerate(pieces)}
    parts: list[list[int] | str] = []
    for piece in document.split(_CUT):
        run = parts[-1] if parts else None
        if isinstance(run, list) and pieces[run[1] : run[1] + 1] == [piece]:
            run[1] += 1
        else:
            parts.append([positions[piece], positions[piece] + 1] if piece in positions else piece.decode())
    return encode(parts)


def restored(base: bytes, stored: bytes) -> bytes:
    pieces = base.split(_CUT)
    return _CUT.join(
        part.encode() if isinstance(part, str) else _CUT.join(pieces[part[0] : part[1]]) for part in decode(stored)
    )
