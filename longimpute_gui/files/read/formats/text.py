"""Text files as rows: CSV, TSV, values between spaces, and fixed-width columns."""

import codecs
import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, chain, islice, repeat
from typing import BinaryIO

from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.files import limits
from longimpute_gui.files.read.formats import separators
from longimpute_gui.files.read.formats.encodings import find_encoding
from longimpute_gui.files.read.formats.separators import DELIMITERS
from longimpute_gui.files.read.inquiry import Inquiry, Topic
from longimpute_gui.files.read.read_options import ENCODING, SEPARATOR, SKIP_ROWS, WIDTHS
from longimpute_gui.files.read.source import RowBatch, Source, batched

_SAMPLE_LINES = 200
_LONGEST_LINE = 1_000_000
_BLOCK = 1_000_000
_EMPTY_LINE = re.compile(r'\n[ \t,;|"]*(?=\n)')


def text_source(file: BinaryIO, inquiry: Inquiry) -> Source:
    encoding = find_encoding(file, inquiry)
    size = file.seek(0, io.SEEK_END)
    blocks = _blocks(file, encoding)
    head = _head(blocks, inquiry[SKIP_ROWS] or 0)
    if head and (line_end := re.search(r"\r?\n|\r", head[0])):
        inquiry.origin["line_end"] = line_end[0]
    hinted = _excel_hint(head)
    filled = filter(str.strip, head[inquiry[SKIP_ROWS] or 0 :])
    sample = [line.rstrip("\r\n") for line in islice(filled, _SAMPLE_LINES)]
    if not sample:
        raise DataProblem(f"“{inquiry.file_name}” is empty.", "Choose a file that holds data.")
    if re.match(r"\s*(<(!doctype|html|\?xml|table)|\[?\s*\{|%PDF)", sample[0], re.IGNORECASE):
        raise DataProblem(
            f"“{inquiry.file_name}” is a document (HTML, XML, JSON or PDF), not a plain table.",
            "Open it in a spreadsheet program and save it as xlsx or CSV.",
        )
    guess = "fixed" if inquiry[WIDTHS] else hinted or separators.guess_separator(sample)
    separator = inquiry.settle(SEPARATOR, guess)
    inquiry.origin.update(separator=separator, encoding=encoding)
    if separator in DELIMITERS:
        batches = _delimited(chain([head], blocks), DELIMITERS[separator])
    else:
        inquiry.origin["widths"] = separators.aligned_widths(sample)
        batches = _spaced(chain(head, chain.from_iterable(blocks)), sample, separator, inquiry)
    return Source(
        batches,
        share_read=lambda _: file.tell() / size,
        has_more_rows_than=lambda count: size > count and _more_lines(file, encoding, count),
        has_more_labels_than=lambda position, most: (
            separator in DELIMITERS
            and not encoding.startswith(("utf-16", "utf-32"))
            and _more_labels(file, DELIMITERS[separator].encode(), position, most)
        ),
        values_alone=separator not in DELIMITERS or inquiry.file_name.lower().endswith(".asc"),
    )


def _blocks(file: BinaryIO, encoding: str) -> Iterator[list[str]]:
    """Lines with their ends, which a quoted cell may hold."""
    file.seek(0)
    decoder = codecs.getincrementaldecoder(encoding)()
    rest, count = "", 0
    while True:
        block = file.read(_BLOCK // 8)
        try:
            text = rest + decoder.decode(block, final=not block)
        except UnicodeError as error:
            before = getattr(error, "object", b"")[: getattr(error, "start", 0)]
            row = count + before.count(b"\n") + 1
            raise DataProblem(
                f"Row {row} is not valid text in the encoding {encoding}.",
                f"Choose the file's encoding, such as {ENCODING.named('cp1252')}, or save it as "
                "UTF-8.",
            ) from None
        if not count:
            text = text.removeprefix("\ufeff")
        lines = io.StringIO(text.replace("\x1a", ""), newline="").readlines()  # DOS's end mark
        rest = lines.pop() if block and lines else ""
        if len(rest) > _LONGEST_LINE:
            raise limits.too_large(f"row {count + 1} has more than {_LONGEST_LINE:,} characters")
        if lines:
            yield lines
        count += len(lines)
        if not block:
            return


def _head(blocks: Iterator[list[str]], skip: int) -> list[str]:
    head: list[str] = []
    for lines in blocks:
        head += lines
        if (
            any(map(str.strip, head[max(skip, len(head) - len(lines)) :]))
            or len(head) > skip + _BLOCK
        ):
            break
    return head + next(blocks, [])


def _excel_hint(head: list[str]) -> str | None:
    """A first line such as "sep=;", which is blanked."""
    for name, delimiter in DELIMITERS.items():
        if head and head[0].strip('"\r\n').lower() == f"sep={delimiter}":
            head[0] = "\n"
            return name
    return None


def _more_lines(file: BinaryIO, encoding: str, most: int) -> bool:
    """Line ends are quick to count. Only if there are too many are empty lines told apart."""
    position = file.tell()
    try:
        return all(_counts_past(file, encoding, most, exactly) for exactly in (False, True))
    finally:
        file.seek(position)


def _counts_past(file: BinaryIO, encoding: str, most: int, exactly: bool) -> bool:
    file.seek(0)
    decoder = codecs.getincrementaldecoder(encoding)("replace")
    count, rest = 0, "\n"
    while count <= most and (block := file.read(_BLOCK)):
        if exactly:
            text = rest + decoder.decode(block).replace("\r", "\n")
            count += text.count("\n") - 1 - _EMPTY_LINE.subn("", text)[1]
            rest = "\n" + text.rpartition("\n")[2][:_LONGEST_LINE]
        else:
            count += block.count(b"\n") or block.count(b"\r")
    return count > most


def _more_labels(file: BinaryIO, delimiter: bytes, position: int, most: int) -> bool:
    """Gives up where labels stop coming, and where quotes may hide a separator."""
    other = b"[^%b\\r\\n]" % re.escape(delimiter)
    cell = re.compile(b"\\n(?:%b*%b){%d}(%b+)" % (other, re.escape(delimiter), position, other))
    labels: set[bytes] = set()
    place = file.tell()
    file.seek(0)
    try:
        while len(labels) <= most and (block := file.read(_BLOCK) + file.readline(_LONGEST_LINE)):
            count, found = len(labels), cell.findall(b"\n" + block)
            labels.update(found)
            if len(labels) == count or (
                position and b'"' in block and b"".join(found).count(b'"') % 2
            ):
                return False
        return len(labels) > most
    finally:
        file.seek(place)


def _delimited(blocks: Iterator[list[str]], delimiter: str) -> Iterator[RowBatch]:
    """Up to the first quotation mark, splitting does what the csv module does, and faster."""
    done = 0
    for lines in blocks:
        text = "".join(lines)
        if '"' in text:
            yield from _quoted(chain(lines, chain.from_iterable(blocks)), delimiter, done)
            return
        if "\r" in text:
            text = text.replace("\r\n", "\n").replace("\r", "\n")
        cells = text.removesuffix("\n").replace("\n", delimiter).split(delimiter)
        yield RowBatch(cells, [count + 1 for count in map(str.count, lines, repeat(delimiter))])
        done += len(lines)


def _quoted(lines: Iterable[str], delimiter: str, above: int) -> Iterator[RowBatch]:
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    # A cell may hold a line break, but not what looks like a whole row of numbers.
    swallowed = re.compile(rf"[\r\n].*(?:{re.escape(delimiter)} ?-?\d.*){{2}}")
    # Nor all that stands between two ditto marks.
    dittoed = re.compile(rf"(?s)(?=.*[\r\n]) *[{delimiter}\r\n](.*[{delimiter}\r\n])?")
    done = 0
    try:
        for batch in batched(reader):
            if reader.line_num > done + len(batch.widths):
                for number, row in enumerate(batch.rows(), above + 1):
                    if any(swallowed.search(cell[:500]) or dittoed.fullmatch(cell) for cell in row):
                        raise _unclosed(f"in row {number}")
            done, above = reader.line_num, above + len(batch.widths)
            yield batch
    except csv.Error:
        raise _unclosed(f"below row {above}") from None


def _unclosed(place: str) -> DataProblem:
    return DataProblem(
        f'A cell {place} opens with a quotation mark (") that is never closed, or is far too long.',
        "Correct it in a text editor. If it is a ditto mark, write out what it stands for.",
    )


def _spaced(
    lines: Iterable[str], sample: Sequence[str], separator: str, inquiry: Inquiry
) -> Iterator[RowBatch]:
    if separator == "space":
        if any(line.count('"') > 1 for line in sample):
            return _quoted((line.strip().replace("\t", " ") for line in lines), " ", 0)
        return batched(map(str.split, lines))
    if widths := [int(width) for width in inquiry[WIDTHS]]:
        inquiry.origin["widths"] = widths
        ends = list(accumulate(widths))
        return batched(
            _padded(separators.cut(line.rstrip("\r\n"), ends), len(ends)) for line in lines
        )
    ends = separators.column_ends(separators.table_lines(sample))
    inquiry.note(
        f"The file was read as {len(ends)} columns of fixed width, in which a "
        "blank is a missing value.",
        about=Topic.FILE,
    )
    return batched(_fixed_row(line.rstrip("\r\n"), ends) for line in lines)


def _fixed_row(line: str, ends: Sequence[int]) -> list[str]:
    """A line that does not keep to the columns, as a header may not, is split at its spaces."""
    if any(end < len(line) and " " not in line[end - 1 : end + 1] for end in ends):
        wide_gaps = re.split(r"\s{2,}", line.strip())
        return wide_gaps if len(wide_gaps) == len(ends) else line.split()
    return _padded(separators.cut(line, ends), len(ends))


def _padded(cells: list[str], width: int) -> list[str]:
    return cells + [""] * (width - len(cells))
