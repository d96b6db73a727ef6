"""The example in docs/format.md, and what the page says of later versions."""

import re
from pathlib import Path

import pytest

import plain_decoder
import wvc
from plain_decoder.container import read_chunks
from rewriting import chunk, one_frame_file

PAGE = Path(__file__).parents[2] / "docs" / "format.md"
PROSE, LISTING = PAGE.read_text(encoding="utf-8").split("## Example")[1].split("```")[:2]
ROWS = [[int(sample) for sample in row.split()] for row in re.findall(r"`([\d ]+)`", PROSE)]
EXAMPLE = bytes.fromhex("".join(re.findall(r"^(?: {0,3}[0-9a-f]{2}\b)+", LISTING, re.MULTILINE)))


def test_wvc_reads_the_example():
    assert wvc.decode(EXAMPLE).tolist() == ROWS


def test_the_plain_decoder_reads_the_example():
    (picture,) = plain_decoder.decode(EXAMPLE)
    assert picture.pixels().tolist() == ROWS


def test_a_newer_version_says_to_upgrade():
    with pytest.raises(wvc.WvcError, match=r"(?i)upgrade"):
        wvc.decode(EXAMPLE[:8] + b"\2" + EXAMPLE[9:])


def test_an_unknown_chunk_that_cannot_be_skipped_says_to_upgrade():
    header, *rows, _ = read_chunks(EXAMPLE)
    with pytest.raises(wvc.WvcError, match=r"(?i)upgrade"):
        wvc.decode(one_frame_file(chunk("F", header.head) + chunk("Q", b""), rows))
