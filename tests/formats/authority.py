"""A throwaway time-stamping authority that builds its replies field by field.

`authority.py MANIFEST` writes root.pem, and NAME.tsr for each row of CASES, and prints the rows.
"""

import hashlib
import ssl
import subprocess
import sys
import time
from dataclasses import dataclass, replace
from pathlib import Path


def der(tag: int, *parts: bytes) -> bytes:
    content = b"".join(parts)
    size = len(content)
    width = (size.bit_length() + 7) // 8
    length = bytes([size]) if size < 128 else bytes([128 + width]) + size.to_bytes(width, "big")
    return bytes([tag]) + length + content


def sequence(*parts: bytes) -> bytes:
    return der(0x30, *parts)


def number(value: int) -> bytes:
    return der(2, bytes([value]))


def oid(text: str) -> bytes:
    return der(6, bytes.fromhex(text))


def name(common: str, string_type: int = 0x0C) -> bytes:
    return sequence(der(0x31, sequence(oid("550403"), der(string_type, common.encode()))))


def attribute(kind: str, value: bytes) -> bytes:
    return sequence(oid(PKCS + kind), der(0x31, value))


PKCS = "2a864886f70d01"
TST_INFO, DATA, UNKNOWN = (oid(PKCS + "09100104"), oid(PKCS + "0701"), sequence(oid("2a0304")))
SHA256, SHA512 = (sequence(oid("6086480165030402" + last)) for last in ("01", "03"))
RSA = sequence(oid(PKCS + "0101"), der(5))
MASK = sequence(oid(PKCS + "0108"), SHA256)
PSS = sequence(
    oid(PKCS + "010a"), sequence(der(0xA0, SHA256), der(0xA1, MASK), der(0xA2, number(32)))
)
# Each certifies the same key. Its serial number is its place here, counted from 1.
USAGES = {
    "tsa": "critical,timeStamping",
    "renewed": "critical,timeStamping",
    "novel": "critical,timeStamping",
    "lax": "timeStamping",
    "broad": "critical,timeStamping,serverAuth",
    "server": "critical,serverAuth",
}


def openssl(command: str, data: bytes = b"") -> bytes:
    words = ["openssl", *command.split()]
    return subprocess.run(words, input=data, capture_output=True, check=True).stdout


def make_certificates() -> None:
    new = "req -x509 -days 2"
    openssl(
        f"{new} -subj /CN=Root -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes "
        "-keyout root.key -out root.pem"
    )
    openssl("genpkey -algorithm RSA -out tsa.key")
    for serial, (file, usage) in enumerate(USAGES.items(), 1):
        openssl(
            f"{new} -subj /CN=Clock -key tsa.key -CA root.pem -CAkey root.key -out {file}.pem "
            f"-set_serial {serial} -addext basicConstraints=CA:false "
            f"-addext extendedKeyUsage={usage} -addext subjectKeyIdentifier=0123 "
            "-addext subjectAltName=DNS:clock.example"
        )


def certificate(file: str) -> bytes:
    encoded = ssl.PEM_cert_to_DER_cert(Path(f"{file}.pem").read_text())
    ecdsa, unassigned = oid("2a8648ce3d040302"), oid("2a8648ce3d04037f")
    return encoded.replace(ecdsa, unassigned) if file == "novel" else encoded


@dataclass
class Reply:
    status: int = 0
    signer: str = "tsa"
    by_key_id: bool = False
    ids: tuple[str, ...] | None = None  # by default the signer's
    id_hash: str = "sha256"
    also_carried: tuple[str, ...] = ()
    attribute_certificate: bytes = b""
    scheme: bytes = RSA
    digest: bytes = SHA256
    content_type: bytes = TST_INFO
    signed_type: bytes = TST_INFO
    authority: bytes = b""
    days: int = 1
    accuracy: bytes = b""
    extension: bytes = b""
    false_signature: bool = False
    false_content: bool = False

    def info(self, manifest: bytes) -> bytes:
        moment = time.strftime("%Y%m%d%H%M%S.25Z", time.gmtime(START + self.days * 86400))
        return sequence(
            number(1),
            oid("2a0304"),
            sequence(SHA256, der(4, hashlib.sha256(manifest).digest())),
            number(7),
            der(0x18, moment.encode()),
            self.accuracy and sequence(self.accuracy),
            self.authority and der(0xA0, self.authority),
            self.extension and der(0xA1, sequence(oid("2a0305"), self.extension)),
        )

    def attributes(self, info: bytes) -> bytes:
        files = (self.signer,) if self.ids is None else self.ids
        hashes = [hashlib.new(self.id_hash, certificate(file)).digest() for file in files]
        named = SHA512 if self.id_hash == "sha512" else b""
        ids = sequence(sequence(*(sequence(named, der(4, digest)) for digest in hashes)))
        listed = [
            attribute("0903", self.signed_type),
            attribute("0904", der(4, hashlib.sha256(info).digest())),
            attribute("0910020c" if self.id_hash == "sha1" else "0910022f", ids) if files else b"",
        ]
        return b"".join(sorted(listed))

    def encode(self, manifest: bytes) -> bytes:
        info = self.info(manifest)
        attributes = self.attributes(
            replace(self, days=0).info(manifest) if self.false_content else info
        )
        padding = "-sigopt rsa_padding_mode:pss -sigopt rsa_pss_saltlen:32" * (self.scheme == PSS)
        signed = b"other" if self.false_signature else der(0x31, attributes)
        by_serial = sequence(name("Root"), number(list(USAGES).index(self.signer) + 1))
        signer = sequence(
            number(3) + der(0x80, b"\x01\x23") if self.by_key_id else number(1) + by_serial,
            self.digest,
            der(0xA0, attributes),
            self.scheme,
            der(4, openssl(f"dgst -sha256 -sign tsa.key {padding}", signed)),
        )
        carried = map(certificate, (*self.also_carried, self.signer))
        data = sequence(
            number(3),
            der(0x31, self.digest),
            sequence(self.content_type, der(0xA0, der(4, info))),
            der(0xA0, *carried, self.attribute_certificate),
            der(0x31, signer),
        )
        return sequence(
            sequence(number(self.status)), sequence(oid(PKCS + "0702"), der(0xA0, data))
        )


START = time.time()
# The name, the reply, what it is under root.pem, and words of nzk's reason.
CASES = [
    ("plain", Reply(), "trusted", ""),
    ("granted-with-changes", Reply(status=1), "trusted", ""),
    ("pss", Reply(scheme=PSS), "trusted", ""),
    ("extra-id", Reply(ids=("tsa", "server"), id_hash="sha1"), "trusted", ""),
    ("id-in-sha512", Reply(id_hash="sha512"), "trusted", ""),
    ("attribute-certificate", Reply(attribute_certificate=der(0xA1, UNKNOWN)), "trusted", ""),
    ("key-id", Reply(by_key_id=True, also_carried=("server", "root")), "trusted", ""),
    ("own-name", Reply(authority=der(0xA4, name("clock", 0x13))), "trusted", ""),
    ("alternative-name", Reply(authority=der(0x82, b"clock.example")), "trusted", ""),
    ("vague", Reply(accuracy=der(2, (3 * 86400).to_bytes(3, "big"))), "trusted", ""),
    ("boundless", Reply(accuracy=der(2, b"\x7f" * 9)), "trusted", "existed by 9999-12-31"),
    ("extension", Reply(extension=der(4)), "trusted", ""),
    ("critical", Reply(extension=der(1, b"\xff") + der(4)), "unknown-chain", "extension 1.2.3.5"),
    ("other-name", Reply(authority=der(0xA4, name("Watch"))), "untrusted", "names an authority"),
    ("no-id", Reply(ids=()), "untrusted", "does not sign its certificate's id"),
    ("other-id", Reply(ids=("renewed", "tsa")), "untrusted", "another certificate"),
    ("other-sha1-id", Reply(ids=("renewed",), id_hash="sha1"), "untrusted", "another certificate"),
    ("signed-as-data", Reply(signed_type=DATA), "untrusted", "not signed as a time stamp"),
    ("usage-not-critical", Reply(signer="lax"), "untrusted", "purpose"),
    ("two-usages", Reply(signer="broad"), "untrusted", "purpose"),
    ("other-usage", Reply(signer="server"), "untrusted", "purpose"),
    ("too-early", Reply(days=-1), "untrusted", "not yet valid"),
    ("too-late", Reply(days=3), "untrusted", "expired"),
    ("false-signature", Reply(false_signature=True), "false", "signature is false"),
    ("false-pss", Reply(scheme=PSS, false_signature=True), "false", "signature is false"),
    ("false-content", Reply(false_content=True), "false", "signature is false"),
    ("data", Reply(content_type=DATA), "false", "not a time stamp"),
    ("not-granted", Reply(status=2), "false", "refused"),
    ("unknown-chain", Reply(signer="novel"), "unknown-chain", "cannot check"),
    ("unknown-hash", Reply(digest=UNKNOWN), "unknown", "cannot check"),
    ("unknown-scheme", Reply(scheme=UNKNOWN), "unknown", "cannot check"),
]

if __name__ == "__main__":
    make_certificates()
    for case, reply, outcome, reason in CASES:
        Path(f"{case}.tsr").write_bytes(reply.encode(Path(sys.argv[1]).read_bytes()))
        print(case, outcome, reason)
    words = sequence(der(0x0C, b"no credit\x1b[2J"))
    Path("refusal.tsr").write_bytes(sequence(sequence(number(2), words, der(3, b"\x07\x80"))))
