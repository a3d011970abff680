"""Zip files with some members changed."""

import io
import zipfile


def rezipped(data, change):
    """`change(name, content)` gives a member's new content, or None to drop it."""
    result = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(result, "w") as new:
        for name in old.namelist():
            if (content := change(name, old.read(name))) is not None:
                new.writestr(name, content)
    return result.getvalue()


def replaced(data, member, old, new):
    def change(name, content):
        assert name != member or old in content
        return content.replace(old, new, 1) if name == member else content

    return rezipped(data, change)


def declaring_size(data, size):
    """The same file, whose directory says that its first member unpacks to `size` bytes."""
    field = data.index(b"PK\x01\x02") + 24
    return data[:field] + size.to_bytes(4, "little") + data[field + 4 :]
