"""Ed25519 keys. They live in the database, encrypted, so every host with the same SECRET_KEY can sign."""

import base64
import hashlib
from functools import lru_cache

from cryptography.exceptions import InvalidSignature
from cryptography.fernet import Fernet, InvalidToken, MultiFernet
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey
from django.conf import settings

from ..models import SigningKey
from ..refusals import Unavailable


def _cipher(secrets: tuple[str, ...]) -> MultiFernet:
    return MultiFernet([Fernet(base64.urlsafe_b64encode(hashlib.sha256(f"ledger:{one}".encode()).digest())) for one in secrets])


def _secrets() -> tuple[str, ...]:
    return (settings.SECRET_KEY, *settings.SECRET_KEY_FALLBACKS)


def new_key() -> SigningKey:
    """Unsaved. It names all earlier keys inside its encryption, so none of them can be swapped without SECRET_KEY."""
    private = Ed25519PrivateKey.generate()
    words = [private.private_bytes_raw().hex(), *SigningKey.objects.order_by("id").values_list("public", flat=True)]
    encrypted = _cipher(_secrets()).encrypt(" ".join(words).encode())
    return SigningKey(public=private.public_key().public_bytes_raw().hex(), encrypted=encrypted.decode())


def in_force() -> SigningKey:
    if (key := SigningKey.objects.order_by("id").last()) is None:
        (key := new_key()).save()
    return key


@lru_cache(maxsize=8)
def _opened(encrypted: str, secrets: tuple[str, ...]) -> tuple[Ed25519PrivateKey, list[str]]:
    try:
        private, *earlier = _cipher(secrets).decrypt(encrypted.encode()).decode().split()
    except InvalidToken:
        raise Unavailable("The signing key does not open with this SECRET_KEY. Restore the one that was used before.") from None
    key = Ed25519PrivateKey.from_private_bytes(bytes.fromhex(private))
    return key, [*earlier, key.public_key().public_bytes_raw().hex()]


def genuine(key: SigningKey) -> list[str]:
    """The public halves of this key and those before it, oldest first, as SECRET_KEY vouches for them."""
    return _opened(key.encrypted, _secrets())[1]


def sign(key: SigningKey, message: str) -> str:
    return _opened(key.encrypted, _secrets())[0].sign(message.encode()).hex()


def is_signed(public: str, message: str, signature: str) -> bool:
    try:
        Ed25519PublicKey.from_public_bytes(bytes.fromhex(public)).verify(bytes.fromhex(signature), message.encode())
    except (InvalidSignature, ValueError):
        return False
    return True
