import shutil
import subprocess
from pathlib import Path

import pytest
from cryptography.hazmat.primitives import serialization as forms
from cryptography.hazmat.primitives.asymmetric import ec, ed25519

from validator import InputError
from validator.evidence.folder import keys

KEY = ed25519.Ed25519PrivateKey.from_private_bytes(bytes(range(32)))
SSH, PEM = forms.PrivateFormat.OpenSSH, forms.PrivateFormat.PKCS8
PUBLIC = KEY.public_key().public_bytes(forms.Encoding.OpenSSH, forms.PublicFormat.OpenSSH)


def saved(form, passphrase=None, key=KEY):
    lock = forms.NoEncryption()
    if passphrase and form == SSH:
        lock = form.encryption_builder().kdf_rounds(1).build(passphrase)
    elif passphrase:
        lock = forms.BestAvailableEncryption(passphrase)
    return key.private_bytes(forms.Encoding.PEM, form, lock)


@pytest.mark.skipif(not shutil.which("ssh-keygen"), reason="needs OpenSSH")
def test_a_protected_key_from_ssh_keygen_signs(cli, monkeypatch):
    shutil.copytree(Path(__file__).with_name("version-1"), "evidence")
    subprocess.run(["ssh-keygen", "-q", "-t", "ed25519", "-N", "sésame ouvre", "-f", "key"], check=True)
    monkeypatch.setenv(keys.PASSPHRASE_VARIABLE, "sésame ouvre")
    assert cli("sign", "evidence", "--key", "key").status == cli("verify", "evidence", "--key", "key.pub").status == 0
    assert "already signed" in cli("sign", "evidence", "--key", "key").err


@pytest.mark.parametrize("form", [SSH, PEM])
@pytest.mark.parametrize("passphrase", [None, b"right"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_key_loads_however_it_was_saved(monkeypatch, form, passphrase, encoding):
    monkeypatch.setenv(keys.PASSPHRASE_VARIABLE, "right")
    text = saved(form, passphrase).decode().replace("\n", "\r\n")
    assert keys.private_key(text.encode(encoding)).sign(b"x") == KEY.sign(b"x")
    keys.public_key(f"\n{PUBLIC.decode()} me@desk\r\n".encode(encoding)).verify(KEY.sign(b"x"), b"x")


@pytest.mark.parametrize("form", [SSH, PEM])
def test_each_failure_names_its_cause(monkeypatch, form):
    lines = saved(form).splitlines(keepends=True)
    for content, passphrase, cause in (
        (saved(form, b"right"), "", "is protected by a passphrase"),
        (saved(form, b"right"), "wrong", "does not open it"),
        (b"".join([lines[0], lines[1][8:], *lines[2:]]), "right", "is damaged"),
        (b"".join(lines[:-1]), "", "is damaged"),
        (saved(form, key=ec.generate_private_key(ec.SECP256R1())), "", "not an Ed25519 key"),
        (PUBLIC, "right", "is a public key"),
        (b"\xff\x00", "right", "not a private key"),
    ):
        monkeypatch.setenv(keys.PASSPHRASE_VARIABLE, passphrase)
        with pytest.raises(InputError, match=cause):
            keys.private_key(content)
    for content, cause in ((saved(form), "is a private key"), (PUBLIC[:-9], "is damaged"), (b"", "not a public key")):
        with pytest.raises(InputError, match=cause):
            keys.public_key(content)


def test_a_missing_library_is_not_blamed_on_the_passphrase(monkeypatch):
    def unsupported(*_, **__):
        raise keys.UnsupportedAlgorithm("Need bcrypt module")

    content = saved(SSH, b"right")
    monkeypatch.setenv(keys.PASSPHRASE_VARIABLE, "right")
    monkeypatch.setattr(forms.ssh, "_bcrypt_kdf", unsupported)
    with pytest.raises(InputError, match="lacks: Need bcrypt"):
        keys.private_key(content)
