"""RFC 3161 time stamps, by way of the openssl command (docs/format.md)."""

import hashlib
import re
import ssl
from datetime import datetime
from typing import NamedTuple

from documents import as_saved
from notation import Malformed, Rejected, require
from signatures import openssl, run_openssl

BOOLEAN, SEQUENCE, FIRST_OPTION, EXTENSIONS = 0x01, 0x30, 0xA0, 0xA1
SHA1, SHA256 = bytes.fromhex("2b0e03021a"), bytes.fromhex("608648016503040201")
NIST_HASHES = {1: "sha256", 2: "sha384", 3: "sha512", 4: "sha224", 5: "sha512_224"}
NIST_HASHES |= {6: "sha512_256", 7: "sha3_224", 8: "sha3_256", 9: "sha3_384", 10: "sha3_512"}
HASHES = {SHA256[:-1] + bytes([last]): name for last, name in NIST_HASHES.items()} | {SHA1: "sha1"}
SIGNED_DATA = bytes.fromhex("2a864886f70d010702")
CONTENT_TYPE = bytes.fromhex("2a864886f70d010903")
TST_INFO = bytes.fromhex("2a864886f70d0109100104")
CERTIFICATE_IDS = {  # each attribute, and its usual hash
    bytes.fromhex("2a864886f70d010910020c"): SHA1,
    bytes.fromhex("2a864886f70d010910022f"): SHA256,
}
ALTERNATIVE_NAMES = bytes.fromhex("551d11")
TEXT_CODINGS = {0x0C: "utf-8", 0x13: "ascii", 0x14: "latin-1", 0x16: "ascii", 0x1E: "utf-16-be"}
REFUTED = re.compile(rb":(verification failure|content verify error|attribute error):")
UNABLE = re.compile(rb":(unsupported|fetch failed|unknown (signature|message digest) algorithm):")
PEM = re.compile(rb"-----BEGIN (?:TRUSTED |X509 )?CERTIFICATE-----.*?-----END[^\n]*", re.DOTALL)


class Value(NamedTuple):
    """A BER value."""

    tag: int
    content: bytes
    whole: bytes

    @property
    def parts(self) -> list["Value"]:
        return values(self.content)

    @property
    def octets(self) -> bytes:
        return b"".join(part.octets for part in self.parts) if self.tag & 0x20 else self.content


def first_value(ber: bytes) -> Value:
    start, size = 2, ber[1]
    if size == 128:  # no length: values follow up to two zero bytes
        end = start
        while ber[end : end + 2] != bytes(2):
            end += len(first_value(ber[end:]).whole)
        return Value(ber[0], ber[start:end], ber[: end + 2])
    if size > 128:
        start += size - 128
        size = int.from_bytes(ber[2:start], "big")
    if start + size > len(ber):
        raise ValueError("a value is cut short")
    return Value(ber[0], ber[start : start + size], ber[: start + size])


def values(ber: bytes) -> list[Value]:
    found = []
    while ber:
        found.append(first_value(ber))
        ber = ber[len(found[-1].whole) :]
    return found


def as_pem(certificates: list[bytes]) -> bytes:
    return "".join(map(ssl.DER_cert_to_PEM_cert, certificates)).encode()


def read_authorities(file: bytes) -> bytes:
    """The certificates, in PEM."""
    try:
        is_der = file[0] == SEQUENCE and file[1] > 0x80
        pem = as_pem([value.whole for value in values(file)]) if is_der else as_saved(file)
    except (IndexError, ValueError):
        pem = b""
    if openssl("x509 -noout -in pem", pem=pem) is None:
        raise Malformed("the authority's file holds no certificate")
    return pem


def comparable(name: Value) -> list[set[tuple[bytes, str]]]:
    """A directory name, without regard to string types, ASCII case and runs of spaces."""

    def text(value: Value) -> str:
        if value.tag not in TEXT_CODINGS:
            return value.whole.hex()
        utf8 = value.content.decode(TEXT_CODINGS[value.tag]).encode()
        return b" ".join(utf8.lower().split()).decode()

    return [{(a.parts[0].content, text(a.parts[1])) for a in step.parts} for step in name.parts]


def fields_of(certificate: bytes) -> list[Value]:
    """Serial number, signature scheme, issuer, validity, subject, key, and perhaps more."""
    fields = first_value(certificate).parts[0].parts
    return fields[1:] if fields[0].tag == FIRST_OPTION else fields


def chain_needs_more(certificate: bytes, known: list[bytes]) -> bool:
    """Whether a link above it has a scheme or key that openssl lacks, and so passes over."""
    issuer = comparable(fields_of(certificate)[2])
    above = [other for other in known if comparable(fields_of(other)[4]) == issuer]
    text = openssl("x509 -inform DER -in der -noout -text", der=certificate) or b""
    if above and re.search(rb"Signature Algorithm: [0-9]", text):
        return True
    rest = [other for other in known if other not in above]
    return any(
        not openssl("x509 -inform DER -in der -noout -pubkey", der=other)
        or chain_needs_more(other, rest)
        for other in above
    )


def has_name(certificate: bytes, name: Value) -> bool:
    fields = fields_of(certificate)
    subject = fields[4]
    extensions = fields[-1].parts[0].parts if fields[-1].tag == 0xA3 else []
    names = [Value(0xA4, subject.whole, b"")]
    for extension in extensions:
        if extension.parts[0].content == ALTERNATIVE_NAMES:
            names += extension.parts[-1].parts[0].parts
    if name.tag != 0xA4:
        return name in names
    return any(n.tag == 0xA4 and comparable(n.parts[0]) == comparable(name.parts[0]) for n in names)


class Stamp:
    def __init__(self, reply: bytes) -> None:
        (outer,) = values(reply)
        status, token = outer.parts
        require(status.parts[0].whole in (b"\2\1\0", b"\2\1\1"), "a time stamp is not granted")
        self.token = token.whole
        if outer.tag != SEQUENCE or not openssl("cms -cmsout -inform DER -in t", t=self.token):
            raise ValueError("the token is not CMS")
        kind, content = token.parts
        _version, algorithms, signed, *options, signers = content.parts[0].parts
        require(len(algorithms.parts) <= 8, "a time stamp lists too many hash functions")
        kinds = kind.content, signed.parts[0].content
        require(kinds == (SIGNED_DATA, TST_INFO), "a reply holds no time stamp")
        carried = [c for option in options if option.tag == FIRST_OPTION for c in option.parts]
        self.certificates = [c.whole for c in carried if c.tag == SEQUENCE]
        (signer,) = signers.parts
        self.attributes = signer.parts[3].parts if signer.parts[3].tag == FIRST_OPTION else []
        info = first_value(signed.parts[1].parts[0].octets)
        version, _policy, imprint, _serial, time, *rest = info.parts
        require(version.content == b"\1", "a time stamp is not of version 1")
        self.hash = HASHES.get(imprint.parts[0].parts[0].content)
        self.digest = imprint.parts[1].content
        whole_seconds = re.sub(r"\.[0-9]+", "", time.content.decode())
        self.time = int(datetime.strptime(whole_seconds, "%Y%m%d%H%M%S%z").timestamp())
        self.names = [value.parts[0] for value in rest if value.tag == FIRST_OPTION]
        extensions = [each for value in rest if value.tag == EXTENSIONS for each in value.parts]
        self.has_critical = any(
            each.parts[1].tag == BOOLEAN and any(each.parts[1].content) for each in extensions
        )

    def signed(self, kind: bytes) -> list[Value]:
        return [v for a in self.attributes if a.parts[0].content == kind for v in a.parts[1].parts]

    def signs_id_of(self, certificate: bytes) -> bool:
        fits = []
        for kind, algorithm in CERTIFICATE_IDS.items():
            for attribute in self.signed(kind):
                try:
                    first = attribute.parts[0].parts[0].parts
                    if algorithm == SHA256 and first[0].tag == SEQUENCE:
                        algorithm = first.pop(0).parts[0].content
                    stated = first[0].content
                except (IndexError, ValueError):
                    return False
                if algorithm not in HASHES:
                    raise Malformed("a time stamp's certificate id has an unknown hash function")
                fits.append(hashlib.new(HASHES[algorithm], certificate).digest() == stated)
        return bool(fits) and all(fits)

    def verify_under(self, certificate: bytes) -> tuple[bool, bytes]:
        """Whether the signature holds, and what openssl said."""
        command = "cms -verify -noverify -nointern -binary -inform DER -in token -certfile pem"
        result = run_openssl(command, token=self.token, pem=as_pem([certificate]))
        return result.returncode == 0, result.stderr

    def find_signer(self, given: list[bytes]) -> bytes | None:
        """Rejects a false signature."""
        named = {}
        for certificate in given + self.certificates:
            holds, said = self.verify_under(certificate)
            if b"signer certificate not found" not in said:
                named[certificate] = holds, said
        if not named:
            return None
        signer = max(named, key=self.signs_id_of) if len(named) > 1 else next(iter(named))
        holds, said = named[signer]
        if not holds and (UNABLE.search(said) or not REFUTED.search(said)):
            raise Malformed("this host's OpenSSL cannot check a time stamp's signature")
        require(holds, "a time stamp's signature is false")
        return signer

    def leads_to(self, signer: bytes, authorities: bytes, given: list[bytes]) -> bool:
        result = run_openssl(
            f"verify -purpose timestampsign -partial_chain -attime {self.time} -trusted given "
            "-untrusted known signer",
            given=authorities,
            known=authorities + b"\n" + as_pem(self.certificates),
            signer=as_pem([signer]),
        )
        if result.returncode != 0 and (
            UNABLE.search(result.stderr) or chain_needs_more(signer, given + self.certificates)
        ):
            raise Malformed("this host's OpenSSL cannot check a time stamp's certificates")
        return result.returncode == 0


def check_stamp(reply: bytes, manifest: bytes, authorities: bytes | None) -> bool:
    """Rejects a false stamp. Tells whether it is trusted."""
    try:
        stamp = Stamp(reply)
    except (IndexError, ValueError, RecursionError) as error:
        raise Rejected("a time stamp is damaged, or is a refusal") from error
    if stamp.hash is None or stamp.hash not in ("sha256", "sha384", "sha512"):
        raise Rejected("a time stamp's imprint has another hash function")
    require(
        hashlib.new(stamp.hash, manifest).digest() == stamp.digest, "a stamp is for other bytes"
    )
    decoded = [openssl("x509 -in pem -outform DER", pem=p) for p in PEM.findall(authorities or b"")]
    given = [certificate for certificate in decoded if certificate]
    signer = stamp.find_signer(given)
    if signer is None or not authorities:
        return False
    trusted = (
        [value.content for value in stamp.signed(CONTENT_TYPE)] == [TST_INFO]
        and all(has_name(signer, name) for name in stamp.names)
        and stamp.signs_id_of(signer)
        and stamp.leads_to(signer, authorities, given)
    )
    if trusted and stamp.has_critical:
        raise Malformed("a time stamp has a critical extension")
    return trusted
