"""Loads Ed25519 keys. Each failure has its own message."""

import os
import re
from typing import Any

from cryptography.exceptions import InvalidTag, UnsupportedAlgorithm
from cryptography.hazmat.primitives import serialization as forms
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey

from validator.core.errors import InputError
from validator.readers.tables.files import decode

PASSPHRASE_VARIABLE = "VALIDATOR_KEY_PASSPHRASE"
_PRIVATE = re.compile(rb"-----BEGIN [A-Z0-9 ]*PRIVATE KEY-----")
_PUBLIC_PEM = re.compile(rb"-----BEGIN [A-Z0-9 ]*PUBLIC KEY-----")
_PUBLIC_SSH = re.compile(rb"(?m)^(ssh|ecdsa|sk)-\S+ .*")
_DAMAGED = "is damaged: it is marked as a {} key, but its content cannot be read"


def _plain(content: bytes) -> bytes:
    """As it was before an editor gave it another encoding, other line ends or an indent."""
    return b"\n".join(line.strip() for line in decode(content).encode().split(b"\n"))


def _decrypted(load: Any, content: bytes) -> object:
    passphrase = os.fsencode(os.environ.get(PASSPHRASE_VARIABLE, ""))
    if not passphrase:
        raise InputError(f"is protected by a passphrase; put it in {PASSPHRASE_VARIABLE}")
    try:
        return load(content, passphrase)
    except (ValueError, InvalidTag):
        raise InputError(f"the passphrase in {PASSPHRASE_VARIABLE} does not open it") from None


def _private(content: bytes) -> object:
    load = forms.load_ssh_private_key if b"BEGIN OPENSSH" in content else forms.load_pem_private_key
    try:
        return load(content, None)
    except (TypeError, ValueError) as error:
        # That a passphrase is wanted is a TypeError, but in older versions of the library a ValueError for OpenSSH.
        if isinstance(error, TypeError) or "password-protected" in str(error):
            return _decrypted(load, content)
        raise InputError(_DAMAGED.format("private")) from None


def private_key(given: bytes) -> Ed25519PrivateKey:
    content = _plain(given)
    if not _PRIVATE.search(content):
        if _PUBLIC_PEM.search(content) or _PUBLIC_SSH.search(content):
            raise InputError("is a public key, but signing needs the private one")
        raise InputError("is not a private key in PEM or OpenSSH form")
    try:
        key = _private(content)
    except UnsupportedAlgorithm as error:
        raise InputError(f"needs something that this installation lacks: {error}") from None
    if not isinstance(key, Ed25519PrivateKey):
        raise InputError("is not an Ed25519 key")
    return key


def public_key(given: bytes) -> Ed25519PublicKey:
    content = _plain(given)
    ssh_line = _PUBLIC_SSH.search(content)
    if not (ssh_line or _PUBLIC_PEM.search(content)):
        if _PRIVATE.search(content):
            raise InputError("is a private key, but verifying needs the public one")
        raise InputError("is not a public key in PEM or OpenSSH form")
    try:
        key: object = forms.load_ssh_public_key(ssh_line[0]) if ssh_line else forms.load_pem_public_key(content)
    except UnsupportedAlgorithm:
        key = None
    except ValueError:
        raise InputError(_DAMAGED.format("public")) from None
    if not isinstance(key, Ed25519PublicKey):
        raise InputError("is not an Ed25519 key")
    return key
