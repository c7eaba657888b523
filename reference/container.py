"""A tar stream in zstd, read strictly (docs/format.md, "The container")."""

import re
import subprocess
import tempfile

from notation import KIB, MIB, up, well_formed

MOST_BYTES = 64 * MIB
BLOCK = 512
MAGICS = (b"ustar\x0000", b"ustar  \x00", bytes(8))
UNUSED_NUMBERS = ((100, 108), (108, 116), (116, 124), (136, 148), (329, 337), (337, 345))
FOLDERS = (".", "proofs", "model", "signatures")
PAX_KEYS = re.compile(
    rb"[acm]time|[ug]id|[ug]name|comment|SCHILY\.(dev|ino|nlink)|LIBARCHIVE\.creationtime"
    rb"|(SCHILY|LIBARCHIVE)\.xattr\..*",
    re.DOTALL,
)


def check_frames(data: bytes) -> None:
    """Walks the headers of RFC 8878, for what the zstd command would let through."""
    at = blocks = 0
    while at < len(data):
        is_frame = data[at : at + 4] == b"\x28\xb5\x2f\xfd" and at + 4 < len(data)
        well_formed(is_frame, "the file holds something other than zstd frames")
        flags = data[at + 4]
        single_segment = flags >> 5 & 1
        at += 5 + (1 - single_segment) + (0, 1, 2, 4)[flags & 3]
        at += (single_segment, 2, 4, 8)[flags >> 6]
        last = 0
        while not last:
            blocks += 1
            well_formed(at + 3 <= len(data), "the file is cut short")
            well_formed(blocks <= 32768, "the file has too many zstd blocks")
            header = int.from_bytes(data[at : at + 3], "little")
            last, repeats_a_byte = header & 1, header >> 1 & 3 == 1
            at += 3 + (1 if repeats_a_byte else header >> 3)
        at += flags & 4  # the checksum


def decompress(data: bytes) -> bytes:
    well_formed(0 < len(data) <= MOST_BYTES, "the file is empty or too large")
    well_formed(len(data) < BLOCK or data[257:262] != b"ustar", "the file is a bare tar stream")
    check_frames(data)
    with tempfile.TemporaryFile() as packed:
        packed.write(data)
        packed.seek(0)
        command = ["zstd", "--decompress", "--stdout", "--memory=128MiB"]
        with subprocess.Popen(
            command, stdin=packed, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
        ) as zstd:
            assert zstd.stdout is not None
            stream = zstd.stdout.read(MOST_BYTES + 1)
    well_formed(len(stream) <= MOST_BYTES, "the file unpacks to too much")
    well_formed(zstd.returncode == 0, "the zstd data is damaged")
    return stream


def octal(field: bytes) -> int:
    well_formed(re.fullmatch(rb" *[0-7]+[ \0]*", field), "a tar header has a bad number")
    return int(field.strip(b" \0"), 8)


def check_header(header: bytes) -> None:
    well_formed(len(header) == BLOCK, "the tar stream is cut short")
    checksum = sum(header[:148] + b" " * 8 + header[156:])
    well_formed(octal(header[148:156]) == checksum, "a tar header has a wrong checksum")
    for start, end in UNUSED_NUMBERS:
        is_number = re.fullmatch(rb"(?s)[\0\x80\xff].*| *[0-7]*[ \0]*", header[start:end])
        well_formed(is_number, "a tar header has a bad number")
    well_formed(header[257:265] in MAGICS, "a tar header has an unknown magic")
    well_formed(not any(header[345:]), "a tar header has a name prefix or a sparse map")


def check_pax(records: bytes) -> None:
    well_formed(len(records) <= 16 * KIB, "a pax header is too large")
    while records:
        start = re.match(rb"([0-9]{1,5}) ([^=\0]*)=", records)
        size = int(start[1]) if start else 0
        whole = start and start.end() < size and records[size - 1 : size] == b"\n"
        well_formed(whole, "a pax header is damaged")
        well_formed(start and PAX_KEYS.fullmatch(start[2]), "a pax header has a forbidden key")
        records = records[size:]


def read_container(data: bytes) -> dict[str, bytes]:
    """The files by name. The caller refuses the names that it does not know."""
    stream = decompress(data)
    files: dict[str, bytes] = {}
    names: set[str] = set()
    at, extended = 0, False
    while (header := stream[at : at + BLOCK]) != bytes(BLOCK):
        check_header(header)
        size, kind = octal(header[124:136]), header[156:157]
        padded = stream[at + BLOCK : at + BLOCK + up(size, BLOCK)]
        content = padded[:size]
        at += BLOCK + up(size, BLOCK)
        if kind == b"x" and not extended:
            check_pax(content)
            well_formed(not any(padded[size:]), "a pax header's padding has data")
            extended = True
            continue
        extended = False
        written = header[:100].partition(b"\0")[0].decode("latin-1")
        name = (re.sub(r"^(\./)*", "", written) or ".").removesuffix("/")
        well_formed(written, "a member has no name")
        well_formed(kind in (b"0", b"\0", b"5"), f"{name} is neither a file nor a folder")
        well_formed(name not in names, f"{name} is there twice")
        names.add(name)
        well_formed(len(names) <= 1024, "there are too many members")
        if kind == b"5" or written.endswith("/"):
            well_formed(name in FOLDERS and size == 0, f"{name} is an unknown folder")
        else:
            files[name] = content
    end = stream[at:]
    ends_well = len(end) >= 2 * BLOCK and not end.strip(b"\0") and not extended
    well_formed(ends_well, "the tar stream does not end in zeros")
    return files
