"""Signatures and time stamps, by way of the openssl command (docs/format.md)."""

import hashlib
import re
import subprocess
import tempfile
from datetime import datetime
from pathlib import Path

from documents import as_saved
from notation import Malformed, Rejected, require

ED25519_KEY = bytes.fromhex("302a300506032b6570032100")  # a SubjectPublicKeyInfo, up to the key
EDWARDS_P = (1 << 255) - 19
EDWARDS_D = -121665 * pow(121666, -1, EDWARDS_P)
IMPRINTS = {
    bytes.fromhex("608648016503040201"): hashlib.sha256,
    bytes.fromhex("608648016503040202"): hashlib.sha384,
    bytes.fromhex("608648016503040203"): hashlib.sha512,
}


def openssl(command: str, **files: bytes) -> bytes | None:
    """Runs among these files. Gives the standard output, or None on failure."""
    with tempfile.TemporaryDirectory() as folder:
        for name, content in files.items():
            Path(folder, name).write_bytes(content)
        result = subprocess.run(
            ["openssl", *command.split()],
            cwd=folder,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            check=False,
        )
    return result.stdout if result.returncode == 0 else None


def read_public_key(pem: bytes) -> bytes:
    der = openssl("pkey -pubin -in key -outform DER", key=as_saved(pem))
    if der is None or not der.startswith(ED25519_KEY):
        raise Malformed("a signer's file is not a public Ed25519 key")
    if len(re.findall(rb"-----BEGIN .*PUBLIC KEY", as_saved(pem))) > 1:
        raise Malformed("a signer's file holds more than one key")
    return der.removeprefix(ED25519_KEY)


def read_authorities(pem: bytes) -> bytes:
    if openssl("x509 -noout -in pem", pem=as_saved(pem)) is None:
        raise Malformed("the authority's file holds no certificate")
    return as_saved(pem)


def has_small_order(key: bytes) -> bool:
    """The factors vanish at the points of order 4, of order 1 or 2, and of order 8."""
    y = int.from_bytes(key, "little") % (1 << 255)
    return y * (y**2 - 1) * (EDWARDS_D * y**4 + 2 * y**2 - 1) % EDWARDS_P == 0


def check_signature(key: bytes, signature: bytes, manifest: bytes) -> None:
    require(not has_small_order(key), f"anyone can sign for the key {key.hex()}")
    command = "pkeyutl -verify -pubin -keyform DER -inkey key -rawin -in data -sigfile signature"
    said = openssl(command, key=ED25519_KEY + key, data=manifest, signature=signature)
    require(said is not None, f"the signature by {key.hex()} is false")


def first_element(ber: bytes) -> tuple[bytes, int]:
    """The contents of the first BER value, and the offset after it."""
    start, size = 2, ber[1]
    if size == 128:  # no length: values follow up to two zero bytes
        end = start
        while ber[end : end + 2] != bytes(2):
            end += first_element(ber[end:])[1]
        return ber[start:end], end + 2
    if size > 128:
        start += size - 128
        size = int.from_bytes(ber[2:start], "big")
    return ber[start : start + size], start + size


def elements(ber: bytes) -> list[bytes]:
    """The contents of the values that follow one another here."""
    found = []
    while ber:
        content, end = first_element(ber)
        found.append(content)
        ber = ber[end:]
    return found


def stamped(token: bytes) -> tuple[bytes, bytes, int]:
    """A token's hash algorithm, its digest, and its time in seconds since 1970."""
    try:
        _type, content = elements(elements(token)[0])
        _version, algorithms, signed, *_, signers = elements(elements(content)[0])
        require(len(elements(algorithms)) <= 8, "a time stamp lists too many hash functions")
        (_signer,) = elements(signers)
        info = elements(elements(signed)[1])[0]
        _version, _policy, imprint, _serial, time, *_ = elements(elements(info)[0])
        algorithm, digest = elements(imprint)
        moment = datetime.strptime(re.sub(r"\.[0-9]+", "", time.decode()), "%Y%m%d%H%M%S%z")
        return elements(algorithm)[0], digest, int(moment.timestamp())
    except (IndexError, ValueError) as error:
        raise Rejected("a time stamp is damaged") from error


def check_stamp(stamp: bytes, manifest: bytes, authorities: bytes | None) -> bool:
    """Rejects a false stamp. Tells whether it is trusted."""
    token = openssl("ts -reply -in stamp -token_out", stamp=stamp)
    if not token or first_element(stamp)[1] != len(stamp):
        raise Rejected("a time stamp is not a granted reply, or bytes follow it")
    algorithm, digest, time = stamped(token)
    function = IMPRINTS.get(algorithm)
    require(function and function(manifest).digest() == digest, "a time stamp is for other bytes")

    files = {"token": token, "stamp": stamp, "data": manifest, "pem": authorities or b""}
    verify = "smime -verify -noverify -binary -inform DER -in token"
    verify += " -certfile pem" if authorities else ""
    if openssl(f"{verify} -nosigs", **files) is None:
        return False  # the signer's certificate is nowhere to be found
    require(openssl(verify, **files), "a time stamp's signature is false")
    trust = f"ts -verify -data data -in stamp -CAfile pem -untrusted pem -attime {time}"
    return bool(authorities) and openssl(f"{trust} -partial_chain", **files) is not None
